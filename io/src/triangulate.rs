//! Cutting a polygon into triangles that do not overlap.

/// Twice a polygon's area, along its normal.
pub fn area_vector(polygon: &[[f64; 3]]) -> [f64; 3] {
    let mut sum = [0.0; 3];
    for pair in polygon[1..].windows(2) {
        let [a, b] = [pair[0], pair[1]].map(|point| [0, 1, 2].map(|axis| point[axis] - polygon[0][axis]));
        for (axis, i, j) in [(0, 1, 2), (1, 2, 0), (2, 0, 1)] {
            sum[axis] += a[i] * b[j] - a[j] * b[i];
        }
    }
    sum
}

/// The corners of two triangles fewer than the polygon has sides, wound as it is. It is a fan wherever one will do.
pub fn triangulate(polygon: &[[f64; 3]]) -> Vec<[usize; 3]> {
    let fan: Vec<[usize; 3]> = (2..polygon.len()).map(|last| [0, last - 1, last]).collect();
    let normal = area_vector(polygon);
    let faces_forwards = |corners: &[usize; 3]| {
        let own = area_vector(&corners.map(|corner| polygon[corner]));
        (0..3).map(|axis| own[axis] * normal[axis]).sum::<f64>() > 0.0
    };
    if fan.len() == 1 || fan.iter().all(faces_forwards) {
        return fan;
    }
    // A polygon that crosses itself has no proper triangles.
    Some(clip_ears(polygon, normal)).filter(|ears| ears.len() == fan.len()).unwrap_or(fan)
}

fn clip_ears(polygon: &[[f64; 3]], normal: [f64; 3]) -> Vec<[usize; 3]> {
    let up = (0..3).max_by(|&a, &b| normal[a].abs().total_cmp(&normal[b].abs())).unwrap_or(2);
    let flat = polygon.iter().map(|point| [(up + 1) % 3, (up + 2) % 3].map(|axis| point[axis] - polygon[0][axis]));
    let mut corners: Vec<usize> = Vec::new();
    earcut::Earcut::new().earcut(flat, &[], &mut corners);
    let mut triangles = corners.as_chunks::<3>().0.to_vec();

    // Ear clipping may pass over corners on a straight side, which would leave cracks beside the neighbouring faces.
    let count = polygon.len();
    let mut is_used = vec![false; count];
    corners.iter().for_each(|&corner| is_used[corner] = true);
    for missing in 0..count {
        let nearest = |step: usize| (1..count).map(|i| (missing + i * step) % count).find(|&corner| is_used[corner]);
        let (false, Some(before), Some(after)) = (is_used[missing], nearest(count - 1), nearest(1)) else { continue };
        if let Some(place) = triangles.iter().position(|corners| corners.contains(&before) && corners.contains(&after))
        {
            let halves = [before, after].map(|end| triangles[place].map(|c| if c == end { missing } else { c }));
            triangles[place] = halves[0];
            triangles.push(halves[1]);
            is_used[missing] = true;
        }
    }

    // Corners in the polygon's own order wind as it does.
    triangles.iter_mut().for_each(|corners| corners.sort_unstable());
    triangles
}
