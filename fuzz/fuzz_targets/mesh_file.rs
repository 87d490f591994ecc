//! Any bytes as a mesh file. The contents choose the reader, so the corpus decides which format gets the attention.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let mut options = limitform_io::Options::default();
    options.keep_decimals = bytes.len() % 2 == 0;
    if let Ok(model) = limitform_io::parse(bytes, ["a.obj", "a.stl", "a.off"][bytes.len() % 3], &options) {
        assert!(model.points.as_flattened().iter().all(|x| x.is_finite()));
        assert!(model.fields.iter().all(|field| field.values.len() == model.points.len()));
    }
});
