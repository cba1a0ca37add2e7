#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| reportd::fuzzing::map_files(bytes));
