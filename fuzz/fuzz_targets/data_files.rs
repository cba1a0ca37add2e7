#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| reportd::fuzzing::data_files(bytes));
