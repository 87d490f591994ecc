//! Any bytes as a table pack, under a checksum that is made to match, and then in use.
#![no_main]

use limitform::{Location, Mesh, Scheme, Surface, Tables, Topology, Tracer};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let (mut tables, Some(body)) = (Tables::none(), bytes.get(8..bytes.len().saturating_sub(4))) else { return };
    if tables.add_pack(&[&bytes[..8], body, &crc32fast::hash(body).to_le_bytes()].concat()).is_err() {
        return;
    }
    let mesh = Mesh::new(4, [[0, 2, 1], [0, 1, 3], [1, 2, 3], [2, 0, 3]]).unwrap();
    let points = [[0.0; 3], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]];
    if let Ok(surface) = Topology::with_tables(&mesh, Scheme::Loop, &tables)
        .and_then(|topology| Surface::from_topology(topology, &points))
    {
        for location in [Location::new(0, 0.0, 0.0), Location::new(1, 1e-9, 1e-8)] {
            _ = (surface.second_jet(location), surface.topology().weights(location));
        }
        _ = (
            surface.volume(),
            surface.topology().volume_gradient(&points),
            Tracer::with_tables(&mesh, Scheme::Loop, &tables, &points),
        );
    }
});
