#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    if input.starts_with(b"\x89HDF") {
        cogload_fuzz::read(input, &[]);
    }
});
