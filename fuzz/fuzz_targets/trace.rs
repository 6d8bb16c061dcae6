//! Any bytes replay, or are refused. The checksum is not looked at, or nothing would get past it.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    #[cfg(fuzzing)]
    regc::replay_in_every_format(bytes);
});
