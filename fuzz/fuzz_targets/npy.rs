#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    if input.starts_with(b"\x93NUMPY") {
        cogload_fuzz::read(input, &[]);
    }
});
