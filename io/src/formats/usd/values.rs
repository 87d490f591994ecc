//! A prim's attributes at one time, as plain numbers and words.

use crate::error::{Error, refuse};
use openusd::schemas::geom::{Imageable, Xformable};
use openusd::sdf::Value;
use openusd::usd::{Prim, SchemaBase, SchemaKind, TimeCode};

/// Takes an error of openusd's, with its causes.
pub fn fault(cause: impl std::fmt::Display) -> Error {
    Error::new(format!("{cause:#}").replace(char::is_control, " ").trim_end_matches([' ', ':']))
}

/// An attribute that is not authored, or is blocked, reads as empty.
#[derive(Clone)]
pub struct Sampled {
    pub prim: Prim,
    pub time: TimeCode,
}

impl SchemaBase for Sampled {
    const KIND: SchemaKind = SchemaKind::AbstractTyped;

    fn prim(&self) -> &Prim {
        &self.prim
    }
}

impl Imageable for Sampled {}
impl Xformable for Sampled {}

/// The components of an array of any real type, and how many make one of its elements.
fn components(value: &Value) -> Option<(Vec<f64>, usize)> {
    macro_rules! flat {
        ($array:expr, $($part:ident)+) => {
            ($array.iter().flat_map(|item| [$(f64::from(item.$part)),+]).collect(), [$(stringify!($part)),+].len())
        };
    }
    Some(match value {
        Value::HalfVec(array) => (array.iter().map(|&x| x.into()).collect(), 1),
        Value::FloatVec(array) => (array.iter().map(|&x| x.into()).collect(), 1),
        Value::DoubleVec(array) => (array.clone(), 1),
        Value::Vec2hVec(array) => flat!(array, x y),
        Value::Vec2fVec(array) => flat!(array, x y),
        Value::Vec2dVec(array) => (array.iter().flat_map(|item| [item.x, item.y]).collect(), 2),
        Value::Vec3hVec(array) => flat!(array, x y z),
        Value::Vec3fVec(array) => flat!(array, x y z),
        Value::Vec3dVec(array) => (array.iter().flat_map(|item| [item.x, item.y, item.z]).collect(), 3),
        Value::QuathVec(array) => flat!(array, w x y z),
        Value::QuatfVec(array) => flat!(array, w x y z),
        _ => return None,
    })
}

pub fn word(value: Option<Value>) -> Option<String> {
    match value? {
        Value::Token(token) => Some(token.as_str().to_owned()),
        Value::String(text) => Some(text),
        _ => None,
    }
}

impl Sampled {
    pub fn with_prim(&self, prim: Prim) -> Sampled {
        Sampled { prim, time: self.time }
    }

    pub fn value(&self, name: &str) -> Result<Option<Value>, Error> {
        let value = self.prim.attribute(name).get_at(self.time).map_err(fault)?;
        Ok(value.filter(|value| !matches!(value, Value::ValueBlock | Value::None)))
    }

    pub fn type_name(&self) -> Result<String, Error> {
        Ok(self.prim.type_name().map_err(fault)?.map(|name| name.as_str().to_owned()).unwrap_or_default())
    }

    pub fn token(&self, name: &str) -> Result<Option<String>, Error> {
        Ok(word(self.value(name)?))
    }

    /// The meaning of a token. The first that is known is the default.
    pub fn choice<V: Copy>(&self, name: &str, known: &[(&str, V)]) -> Result<V, Error> {
        let Some(token) = self.token(name)? else { return Ok(known[0].1) };
        match known.iter().find(|known| known.0 == token) {
            Some(known) => Ok(known.1),
            None => refuse!("its {name} is {token:?}, which is not known"),
        }
    }

    pub fn integers(&self, name: &str) -> Result<Vec<i64>, Error> {
        Ok(match self.value(name)? {
            None => Vec::new(),
            Some(Value::IntVec(array)) => array.into_iter().map(i64::from).collect(),
            Some(Value::UintVec(array)) => array.into_iter().map(i64::from).collect(),
            Some(Value::Int64Vec(array)) => array,
            Some(_) => refuse!("its {name} are not an array of integers"),
        })
    }

    /// Counts, or places in an array.
    pub fn indices(&self, name: &str) -> Result<Vec<u32>, Error> {
        let index = |index: i64| u32::try_from(index).map_err(|_| Error::new(format!("one of its {name} is {index}")));
        self.integers(name)?.into_iter().map(index).collect()
    }

    pub fn tuples<const N: usize>(&self, name: &str) -> Result<Vec<[f64; N]>, Error> {
        match self.value(name)?.as_ref().map(components) {
            None => Ok(Vec::new()),
            Some(Some((numbers, width))) if width == N => Ok(numbers.as_chunks().0.to_vec()),
            Some(_) => refuse!("its {name} are not an array of {N} real numbers each"),
        }
    }

    /// The name of the material that is bound to it directly.
    pub fn material(&self) -> Result<Option<String>, Error> {
        for name in ["material:binding", "material:binding:full", "material:binding:preview"] {
            if let Some(target) = self.prim.relationship(name).targets().map_err(fault)?.first() {
                return Ok(target.name().map(str::to_owned));
            }
        }
        Ok(None)
    }
}
