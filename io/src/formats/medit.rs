//! MEDIT `.mesh`, as text. `Edges` that are listed in `Ridges`, and `Corners`, are sharp.

use super::Spaced;
use crate::draft::{Draft, Element};
use crate::error::{quoted, refuse};
use crate::scanner::{DOUBLE, INT, Scanner};
use crate::{Error, Model};
use std::io::Write;

pub fn read(scanner: &mut Scanner<'_>, draft: &mut Draft) -> Result<(), Error> {
    let (mut dimension, mut edges, mut ridges) = (3, Vec::new(), Vec::new());
    while let Some(word) = scanner.word() {
        let keyword = word.to_ascii_lowercase();
        let (kind, corners) = match keyword.as_slice() {
            b"end" => break,
            b"dimension" => {
                dimension = scanner.integer(INT)?;
                continue;
            }
            b"vertices" => {
                for _ in 0..scanner.count(INT, "vertices")? {
                    let [x, y] = [scanner.spelled(DOUBLE)?, scanner.spelled(DOUBLE)?];
                    draft.point([x, y, if dimension == 2 { (0.0, "0".into()) } else { scanner.spelled(DOUBLE)? }])?;
                    scanner.word_in_line();
                }
                continue;
            }
            b"ridges" => {
                for _ in 0..scanner.count(INT, "ridges")? {
                    ridges.push((scanner.integer(INT)?, scanner.mark()));
                }
                continue;
            }
            b"corners" => (Element::Ignored, 1),
            b"edges" => (Element::Ignored, 2),
            b"triangles" => (Element::Face, 3),
            b"quadrilaterals" | b"quads" => (Element::Face, 4),
            b"tetrahedra" => (Element::Cell, 4),
            b"prisms" | b"pentahedra" => (Element::Cell, 6),
            b"hexahedra" | b"hexaedra" => (Element::Cell, 8),
            b"pyramids" => (Element::Pyramid, 0),
            name if [&b"tetrahedrap"[..], b"hexahedraq", b"prismsp", b"pyramidsp"]
                .iter()
                .any(|curved| name.starts_with(curved)) =>
            {
                (Element::HigherOrder, 0)
            }
            [b'a'..=b'z', ..] => {
                while scanner.peek().is_some_and(|word| !word[0].is_ascii_alphabetic()) {
                    scanner.word();
                }
                continue;
            }
            _ => refuse!("expected a keyword, found {}; the count before it may be too low", quoted(word)),
        };
        for _ in 0..scanner.count(INT, "elements")? {
            match draft.vertices(&scanner.integers(INT, corners)?, 1)?[..] {
                [vertex] => draft.corners.push((vertex, f64::INFINITY)),
                [a, b] => edges.push([a, b]),
                ref vertices => draft.element(kind, vertices)?,
            }
            // The reference number, which some writers leave out.
            if corners > 1 {
                scanner.word_in_line();
            }
        }
    }
    for (ridge, mark) in ridges {
        scanner.blame(mark);
        let Some(&edge) = usize::try_from(ridge).ok().and_then(|ridge| edges.get(ridge.checked_sub(1)?)) else {
            refuse!("a ridge names edge {ridge}, but there are {}, counted from 1", edges.len())
        };
        draft.creases.push((edge, f64::INFINITY));
    }
    Ok(())
}

pub fn write(model: &Model, output: &mut dyn Write) -> std::io::Result<()> {
    writeln!(output, "MeshVersionFormatted 2\nDimension 3\nVertices\n{}", model.points.len())?;
    model.points.iter().try_for_each(|point| writeln!(output, "{} 0", Spaced(point)))?;
    let mut section = |name: &str, rows: &[&[u32]], reference: &str| {
        if !rows.is_empty() {
            writeln!(output, "{name}\n{}", rows.len())?;
        }
        rows.iter().try_for_each(|row| writeln!(output, "{}{reference}", Spaced(row.iter().map(|index| index + 1))))
    };
    let (elements, (creases, corners)) = (model.elements(), model.sharp_features());
    let names = if model.is_solid() {
        &[(4, "Tetrahedra"), (6, "Prisms"), (8, "Hexahedra")][..]
    } else {
        &[(3, "Triangles"), (4, "Quadrilaterals")]
    };
    // A keyword may appear only once, so mixed elements are grouped, in order of first appearance.
    let mut names = names.to_vec();
    names.sort_by_key(|&(size, _)| elements.iter().position(|element| element.len() == size));
    for (size, name) in names {
        section(name, &elements.iter().copied().filter(|element| element.len() == size).collect::<Vec<_>>(), " 0")?;
    }
    let edges: Vec<&[u32]> = creases.iter().filter(|crease| crease.1 >= 10.0).map(|crease| &crease.0[..]).collect();
    section("Edges", &edges, " 0")?;
    section("Ridges", &(0..edges.len() as u32).collect::<Vec<_>>().chunks(1).collect::<Vec<_>>(), "")?;
    section(
        "Corners",
        &corners
            .iter()
            .filter(|corner| corner.1 >= 10.0)
            .map(|corner| std::slice::from_ref(&corner.0))
            .collect::<Vec<_>>(),
        "",
    )?;
    writeln!(output, "End")
}
