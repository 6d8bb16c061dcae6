//! What parses formats to a text that parses to the same tree, has the same comments, and formats to itself.
#![no_main]

use regc_grammar::{FileId, format, parse};

/// The syntax tree without its places.
fn tree(text: &str) -> String {
    let tree = format!("{:?}", parse(FileId(0), text).expect("it parses"));
    tree.split("Span {").map(|part| part.split_once('}').map_or(part, |(_, rest)| rest)).collect()
}

/// All but white space, and the two marks that may come and go.
fn ink(text: &str) -> Vec<char> {
    let mut ink: Vec<_> =
        text.chars().filter(|c| !c.is_whitespace() && !",;\u{200b}\u{2060}\u{feff}".contains(*c)).collect();
    ink.sort_unstable();
    ink
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(text) = regc_grammar::decode(bytes) else { return };
    let Ok(once) = format(FileId(0), &text) else { return };
    assert_eq!(format(FileId(0), &once).expect("it parses"), once);
    assert_eq!((tree(&text), ink(&text)), (tree(&once), ink(&once)));
});
