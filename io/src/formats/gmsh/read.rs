//! Reading Gmsh files.

use crate::attributes::{GMSH_ENTITY, GMSH_PHYSICAL, Labeller};
use crate::draft::{Array, Draft, Element, Owner};
use crate::error::{Error, quoted, refuse};
use crate::scanner::{DOUBLE, INT, Scalar, Scanner, Storage, decimal, integer, text};
use std::collections::HashMap;

/// A tensor has the most.
const MOST_COMPONENTS: usize = 9;

/// What an element type is, and its number of nodes where that is needed to go on.
fn element_type(code: i64) -> (Element, usize) {
    match code {
        15 => (Element::Ignored, 1),
        1 => (Element::Ignored, 2),
        8 => (Element::Ignored, 3),
        26..=28 => (Element::Ignored, code as usize - 22),
        2 | 3 => (Element::Face, code as usize + 1),
        9 => (Element::HigherOrderFace, 6),
        16 => (Element::HigherOrderFace, 8),
        10 | 20 => (Element::HigherOrderFace, 9),
        21..=25 => (Element::HigherOrderFace, [10, 12, 15, 15, 21][code as usize - 21]),
        36..=38 => (Element::HigherOrderFace, (code as usize - 32).pow(2)),
        4 => (Element::Cell, 4),
        5 => (Element::Cell, 8),
        6 => (Element::Cell, 6),
        7 => (Element::Pyramid, 0),
        _ => (Element::HigherOrderCell, 0),
    }
}

fn unquoted(name: &[u8]) -> String {
    let name = name.trim_ascii();
    text(name.strip_prefix(b"\"").and_then(|name| name.strip_suffix(b"\"")).unwrap_or(name))
}

/// Where an element belongs.
#[derive(Clone, Copy)]
struct Tags {
    dimension: i64,
    physical: i64,
    entity: i64,
}

struct Reader<'a, 'b> {
    scanner: &'a mut Scanner<'b>,
    draft: &'a mut Draft,
    /// Whether the version is 4.1, which stores nodes and elements in blocks.
    blocks: bool,
    /// The type of tags and counts.
    size: Scalar,
    /// Each node's and each element's number in the draft, by its tag.
    nodes: HashMap<i64, u32>,
    elements: HashMap<i64, u32>,
    /// In the order of the draft's elements.
    tags: Vec<Tags>,
    /// The first physical group of each entity, and each group's name, by dimension and tag.
    physical_of: HashMap<[i64; 2], i64>,
    names: HashMap<[i64; 2], String>,
    /// A partitioned file gives each field in several sections, so fields wait for the end.
    arrays: Vec<(Owner, Array)>,
}

impl Reader<'_, '_> {
    fn format(&mut self) -> Result<(), Error> {
        let version = decimal(self.scanner.expect_word()?)?.0;
        let binary = self.scanner.integer(INT)? == 1;
        let size = self.scanner.integer(INT)?;
        if !(2.0..3.0).contains(&version) && version != 4.1 {
            refuse!("version {version} is not supported; save the file as version 4.1 or 2.2");
        }
        self.blocks = version == 4.1;
        self.size = if self.blocks { Scalar::Unsigned(if size == 4 { 4 } else { 8 }) } else { INT };
        if binary {
            self.scanner.line();
            let is_little = self.scanner.take(4)? == [1, 0, 0, 0];
            self.scanner.storage = if is_little { Storage::LittleEndian } else { Storage::BigEndian };
        }
        Ok(())
    }

    fn physical_names(&mut self) -> Result<(), Error> {
        for _ in 0..self.scanner.text_count("names")? {
            let key = [integer(self.scanner.expect_word()?)?, integer(self.scanner.expect_word()?)?];
            self.names.insert(key, unquoted(self.scanner.line()));
        }
        Ok(())
    }

    /// A list of tags, after its length.
    fn tag_list(&mut self) -> Result<Vec<i64>, Error> {
        let count = self.scanner.count(self.size, "tags")?;
        self.scanner.integers(INT, count)
    }

    fn entities(&mut self, partitioned: bool) -> Result<(), Error> {
        self.scanner.begin_data();
        if partitioned {
            self.scanner.integer(self.size)?;
            let ghosts = self.scanner.count(self.size, "ghost entities")?;
            self.scanner.integers(INT, 2 * ghosts)?;
        }
        for (dimension, count) in (0..).zip(self.scanner.integers(self.size, 4)?) {
            for _ in 0..self.scanner.check_count(count, "entities")? {
                let tag = self.scanner.integer(INT)?;
                if partitioned {
                    self.scanner.integers(INT, 2)?;
                    self.tag_list()?;
                }
                // A point has its position, and the others their box.
                self.scanner.numbers(DOUBLE, if dimension == 0 { 3 } else { 6 })?;
                let groups = self.tag_list()?;
                self.physical_of.extend(groups.first().map(|&group| ([dimension, tag], group.abs())));
                if groups.len() > 1 {
                    self.draft.skip("all but the first physical group of an element");
                }
                if dimension > 0 {
                    self.tag_list()?;
                }
            }
        }
        Ok(())
    }

    /// A section's number of blocks, or in the older version its number of items.
    fn section_count(&mut self, what: &str) -> Result<usize, Error> {
        if !self.blocks {
            return self.scanner.text_count(what).inspect(|_| self.scanner.begin_data());
        }
        self.scanner.begin_data();
        let blocks = self.scanner.count(self.size, "blocks")?;
        self.scanner.count(self.size, what)?;
        self.scanner.integers(self.size, 2).map(|_| blocks)
    }

    fn add_node(&mut self, tag: i64) -> Result<(), Error> {
        if self.nodes.insert(tag, self.draft.points.len() as u32).is_some() {
            refuse!("node {tag} appears twice");
        }
        self.draft.read_point(self.scanner, DOUBLE)
    }

    /// A parametric node is followed by its entity's dimension and tag, and its parameters on a curve or surface.
    fn node_list(&mut self, parametric: bool) -> Result<(), Error> {
        for _ in 0..self.section_count("nodes")? {
            let tag = self.scanner.integer(INT)?;
            self.add_node(tag)?;
            if parametric && self.scanner.storage == Storage::Text {
                self.scanner.line();
            } else if parametric {
                let dimension = self.scanner.integers(INT, 2)?[0];
                self.scanner.numbers(DOUBLE, if matches!(dimension, 1 | 2) { dimension as usize } else { 0 })?;
            }
        }
        Ok(())
    }

    fn node_blocks(&mut self) -> Result<(), Error> {
        for _ in 0..self.section_count("nodes")? {
            let header = self.scanner.integers(INT, 3)?;
            let parameters = if header[2] == 0 { 0 } else { header[0] as usize };
            let count = self.scanner.count(self.size, "nodes")?;
            for tag in self.scanner.integers(self.size, count)? {
                self.add_node(tag)?;
                self.scanner.numbers(DOUBLE, parameters)?;
            }
        }
        Ok(())
    }

    fn element_nodes(&mut self, count: usize) -> Result<Vec<u32>, Error> {
        let node =
            |tag: i64| self.nodes.get(&tag).copied().ok_or_else(|| Error::new(format!("there is no node {tag}")));
        self.scanner.integers(self.size, count)?.into_iter().map(node).collect()
    }

    fn add_element(&mut self, tag: i64, kind: Element, vertices: &[u32], tags: Tags) -> Result<(), Error> {
        self.elements.insert(tag, self.draft.elements);
        self.tags.push(tags);
        self.draft.element(kind, vertices)
    }

    fn element_blocks(&mut self) -> Result<(), Error> {
        for _ in 0..self.section_count("elements")? {
            let header = self.scanner.integers(INT, 3)?;
            let [dimension, entity] = [header[0], header[1]];
            let physical = self.physical_of.get(&[dimension, entity]).copied().unwrap_or(0);
            let (kind, nodes) = element_type(header[2]);
            for _ in 0..self.scanner.count(self.size, "elements")? {
                let tag = self.scanner.integer(self.size)?;
                let vertices = self.element_nodes(nodes)?;
                self.add_element(tag, kind, &vertices, Tags { dimension, physical, entity })?;
            }
        }
        Ok(())
    }

    /// The older version gives an element one physical group, so one that is in several is written once for each.
    fn element_list(&mut self) -> Result<(), Error> {
        let mut known: HashMap<(i64, Vec<u32>), (i64, u32)> = HashMap::new();
        let mut left = self.section_count("elements")?;
        while left > 0 {
            // Text has a header for each element, and a binary file for each run of elements of one type.
            let is_text = self.scanner.storage == Storage::Text;
            let header = self.scanner.integers(INT, 3)?;
            let (code, count) = if is_text { (header[1], 1) } else { (header[0], header[1]) };
            let count = self.scanner.check_count(count, "elements")?;
            let (kind, nodes) = element_type(code);
            let dimension = if kind == Element::Cell { 3 } else { 2 };
            for _ in 0..count {
                let tag = if is_text { header[0] } else { self.scanner.integer(INT)? };
                let given = self.scanner.integers(INT, header[2] as usize)?;
                let [physical, entity] = [0, 1].map(|i| given.get(i).copied().unwrap_or(0));
                let vertices = self.element_nodes(nodes)?;

                // A group may hold an entity the other way round, so the order of the nodes does not count.
                let mut sorted = vertices.clone();
                sorted.sort_unstable();
                let (group, first) = *known.entry((code, sorted)).or_insert((physical, self.draft.elements));
                if group == physical {
                    self.add_element(tag, kind, &vertices, Tags { dimension, physical, entity })?;
                } else {
                    self.elements.insert(tag, first);
                    self.draft.skip("all but the first physical group of an element");
                }
            }
            left = left.saturating_sub(count);
        }
        Ok(())
    }

    /// The string, real and integer tags that begin a section of data.
    fn data_tags(&mut self) -> Result<[Vec<Vec<u8>>; 3], Error> {
        let mut lists: [Vec<Vec<u8>>; 3] = Default::default();
        for list in &mut lists {
            let count = self.scanner.text_count("tags")?;
            self.scanner.line();
            list.extend((0..count).map(|_| self.scanner.line().trim_ascii().to_vec()));
        }
        Ok(lists)
    }

    fn data(&mut self, owner: Owner) -> Result<(), Error> {
        let [strings, _, integers] = self.data_tags()?;
        let [_, components, count, ..] = &integers[..] else { refuse!("a section of data needs three integer tags") };
        let components = self.scanner.check_count(integer(components)?, "components")?;
        if components > MOST_COMPONENTS {
            refuse!("data has at most {MOST_COMPONENTS} components, not {components}");
        }
        let name = strings.first().map_or("field".to_owned(), |name| unquoted(name));
        let (what, numbers, tuples) = match owner {
            Owner::Vertices => ("node", &self.nodes, self.draft.points.len()),
            Owner::Elements => ("element", &self.elements, self.draft.elements as usize),
        };

        let length = components * tuples;
        let is_same = |(of, array): &(Owner, Array)| *of == owner && array.name == name && array.values.len() == length;
        let place = self.arrays.iter().position(is_same).unwrap_or(self.arrays.len());
        if place == self.arrays.len() {
            self.arrays.push((owner, Array::new(&name, components, vec![f64::NAN; length])));
        }
        let mut has_later_step = false;
        for _ in 0..self.scanner.check_count(integer(count)?, "values")? {
            let tag = self.scanner.integer(INT)?;
            let Some(&number) = numbers.get(&tag) else { refuse!("there is no {what} {tag}") };
            let slots = &mut self.arrays[place].1.values[number as usize * components..][..components];
            for (slot, value) in slots.iter_mut().zip(self.scanner.numbers(DOUBLE, components)?) {
                has_later_step |= !slot.is_nan() && *slot != value;
                *slot = if slot.is_nan() { value } else { *slot };
            }
        }
        if has_later_step {
            self.draft.warn(format!("the field {name:?} has several steps, of which only the first is read"));
        }
        Ok(())
    }

    fn section(&mut self, section: &[u8], end: &[u8]) -> Result<(), Error> {
        match section {
            b"MeshFormat" => self.format(),
            b"PhysicalNames" => self.physical_names(),
            b"Entities" | b"PartitionedEntities" if self.blocks => self.entities(section[0] == b'P'),
            b"Nodes" if self.blocks => self.node_blocks(),
            b"Nodes" | b"ParametricNodes" => self.node_list(section[0] == b'P'),
            b"Elements" if self.blocks => self.element_blocks(),
            b"Elements" => self.element_list(),
            b"NodeData" => self.data(Owner::Vertices),
            b"ElementData" => self.data(Owner::Elements),
            _ => {
                if section == b"ElementNodeData" {
                    let name = self.data_tags()?[0].first().map(|name| unquoted(name)).unwrap_or_default();
                    self.draft.warn(format!(
                        "the field {name:?} is left out, because it has its own values at the nodes of each element"
                    ));
                }
                self.scanner.take(memchr::memmem::find(self.scanner.rest(), end).unwrap_or(usize::MAX)).map(drop)
            }
        }
    }

    fn finish(self) {
        for (owner, array) in &self.arrays {
            self.draft.array(*owner, array);
        }
        let column = |pick: fn(&Tags) -> i64| self.tags.iter().map(|tags| pick(tags) as f64).collect();
        self.draft.tags(Array::new(GMSH_PHYSICAL, 1, column(|tags| tags.physical)));
        self.draft.tags(Array::new(GMSH_ENTITY, 1, column(|tags| tags.entity)));

        let mut groups = Labeller::default();
        for tags in self.tags.iter().filter(|_| !self.names.is_empty()) {
            groups.begin(self.names.get(&[tags.dimension, tags.physical]).cloned().unwrap_or_default());
            groups.label_next();
        }
        self.draft.groups = groups.labels;
    }
}

pub fn read(scanner: &mut Scanner<'_>, draft: &mut Draft) -> Result<(), Error> {
    let (nodes, elements, tags, physical_of, names, arrays) = Default::default();
    let mut reader =
        Reader { scanner, draft, blocks: false, size: INT, nodes, elements, tags, physical_of, names, arrays };
    while let Some(word) = reader.scanner.word() {
        let Some(section) = word.strip_prefix(b"$") else { refuse!("expected a section, found {}", quoted(word)) };
        let end = [b"$End", section].concat();
        reader.section(section, &end)?;
        match reader.scanner.expect_word()? {
            word if word == end => {}
            word => refuse!("expected {}, found {}", quoted(&end), quoted(word)),
        }
    }
    reader.finish();
    Ok(())
}
