#![no_main]

libfuzzer_sys::fuzz_target!(|text: &str| reportd::fuzzing::reports(text));
