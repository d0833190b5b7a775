#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| lapstitch_fuzz::check_decoder(bytes));
