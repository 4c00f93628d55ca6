#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| cogload_fuzz::read(input, &[]));
