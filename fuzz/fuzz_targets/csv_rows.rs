//! Any bytes as a CSV file of points.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let rows = limitform_io::Rows::new(bytes, "a.csv", [("face", None), ("corner", Some(0.0)), ("u", None)]);
    assert!(
        rows.into_iter()
            .flatten()
            .map_while(Result::ok)
            .all(|(line, numbers)| line > 1 && numbers.iter().all(|x| x.is_finite()))
    );
});
