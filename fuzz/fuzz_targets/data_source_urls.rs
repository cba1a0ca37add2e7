#![no_main]

libfuzzer_sys::fuzz_target!(|text: &str| reportd::fuzzing::data_source_urls(text));
