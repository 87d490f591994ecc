//! Writing Gmsh files, in version 2.2 as text.

use crate::attributes::{Field, GMSH_ENTITY, GMSH_PHYSICAL, MEDIT_REFERENCE};
use crate::formats::{Spaced, element_numbers, one_line};
use crate::model::Model;
use std::collections::BTreeMap;
use std::io::{Result, Write};

/// A name as it can stand between quotes.
fn quotable(name: &str) -> String {
    one_line(name).replace('"', "'")
}

/// A warning for each field that gets another name.
pub fn renamings(model: &Model) -> Vec<String> {
    let names = model.fields.iter().chain(&model.element_fields).map(|field| &field.name);
    let changed = names.filter(|name| quotable(name) != **name);
    changed
        .map(|name| format!("the field {name:?} is written as {:?}, since Gmsh cannot take its name", quotable(name)))
        .collect()
}

fn write_data(section: &str, field: &Field, output: &mut dyn Write) -> Result<()> {
    // One string tag, the name; one real tag, the time; and the step, the components and the count.
    writeln!(output, "${section}\n1\n\"{}\"\n1\n0.0\n3\n0\n1\n{}", quotable(&field.name), field.values.len())?;
    (1..).zip(&field.values).try_for_each(|(tag, value)| writeln!(output, "{tag} {value:?}"))?;
    writeln!(output, "$End{section}")
}

pub fn write(model: &Model, output: &mut dyn Write) -> Result<()> {
    let elements = model.elements();
    let mut data = element_numbers(model);
    let mut take_tags = |names: &[&str]| {
        let holds_tags = |field: &Field, name: &str| field.name == name && field.is_whole_within(0.0, i32::MAX.into());
        let place = names.iter().find_map(|name| data.iter().position(|field| holds_tags(field, name)));
        place.map_or(vec![1; elements.len()], |place| data.remove(place).values.iter().map(|&tag| tag as u32).collect())
    };
    let physical: Vec<u32> = take_tags(&[GMSH_PHYSICAL, "group", MEDIT_REFERENCE]);
    let mut entity: Vec<u32> = take_tags(&[GMSH_ENTITY]);
    // Gmsh takes groups from entities, so different groups need different entities.
    if model.element_field(GMSH_ENTITY).is_none() {
        let unused = physical.iter().max().map_or(1, |highest| highest + 1);
        entity = physical.iter().map(|&group| if group == 0 { unused } else { group }).collect();
    }
    data.retain(|field| field.name != "group" || model.element_field("group").is_some());

    writeln!(output, "$MeshFormat\n2.2 0 8\n$EndMeshFormat")?;
    let named = |(element, &tag): (usize, &u32)| Some((tag, model.groups.of(element)?));
    let names: BTreeMap<u32, &str> = physical.iter().enumerate().filter_map(named).collect();
    if !names.is_empty() {
        let dimension = if model.is_solid() { 3 } else { 2 };
        writeln!(output, "$PhysicalNames\n{}", names.len())?;
        names.iter().try_for_each(|(tag, name)| writeln!(output, "{dimension} {tag} \"{}\"", quotable(name)))?;
        writeln!(output, "$EndPhysicalNames")?;
    }

    writeln!(output, "$Nodes\n{}", model.points.len())?;
    (1..).zip(&model.points).try_for_each(|(tag, point)| writeln!(output, "{tag} {}", Spaced(point)))?;
    writeln!(output, "$EndNodes\n$Elements\n{}", elements.len())?;
    for (number, vertices) in elements.iter().enumerate() {
        let code = match (model.is_solid(), vertices.len()) {
            (false, 3) => 2,
            (false, _) => 3,
            (true, 4) => 4,
            (true, 6) => 6,
            (true, _) => 5,
        };
        let nodes = Spaced(vertices.iter().map(|vertex| vertex + 1));
        writeln!(output, "{} {code} 2 {} {} {nodes}", number + 1, physical[number], entity[number])?;
    }
    writeln!(output, "$EndElements")?;

    let is_new = |colour: &&Field| model.fields.iter().all(|field| !field.is_colour && field.name != colour.name);
    for field in model.fields.iter().chain(model.colours.iter().filter(is_new)) {
        write_data("NodeData", field, output)?;
    }
    data.iter().try_for_each(|field| write_data("ElementData", field, output))
}
