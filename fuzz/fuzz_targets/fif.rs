#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    if input.starts_with(b"\0\0\0\x64") {
        cogload_fuzz::read(input, &[]);
    }
});
