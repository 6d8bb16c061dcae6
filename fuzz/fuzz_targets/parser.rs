//! Any bytes decode and parse, or give errors whose places are in the text.
#![no_main]

use regc_grammar::FileId;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(text) = regc_grammar::decode(bytes) else { return };
    let as_file = regc_grammar::parse(FileId(0), &text).err();
    for errors in as_file.into_iter().chain(regc_grammar::parse_argument(FileId(0), &text).err()) {
        assert!(!errors.is_empty() && errors.iter().all(|error| text.get(error.span.range()).is_some()));
    }
});
