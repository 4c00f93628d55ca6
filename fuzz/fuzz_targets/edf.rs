#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    if input.starts_with(b"0") || input.starts_with(b"\xff") {
        cogload_fuzz::read(input, &[]);
    }
});
