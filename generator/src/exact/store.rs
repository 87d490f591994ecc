//! Where exact forms come from: the shipped pack, the user's cache, or the solver.
//!
//! A pack is the magic bytes, a little-endian version and CRC-32, then a bincode list of [`Stored`] forms.

use crate::class::AnyClass;
use crate::error::{Error, Progress};
use crate::form::ExactForm;
use crate::number::Cyclotomic;
use limitform::internal::Class;
use num_bigint::BigInt;
use num_traits::Signed;
use serde::{Deserialize, Serialize};
use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::LazyLock;

const MAGIC: &[u8; 8] = b"LIMITEXF";
const VERSION: u32 = 1;
/// Several times the largest form there is.
const MOST_BYTES: usize = 1 << 28;

/// Integers are little-endian two's complement bytes, so the format does not depend on a big-number crate.
#[derive(Serialize, Deserialize)]
struct Stored {
    key: [u16; 4],
    denominator: Vec<u8>,
    numerators: Vec<Vec<(u16, Vec<u8>)>>,
}

impl Stored {
    fn form(&self) -> Option<ExactForm> {
        let term = |(monomial, bytes): &(u16, Vec<u8>)| {
            (*monomial < Cyclotomic::MONOMIALS).then(|| (*monomial, BigInt::from_signed_bytes_le(bytes)))
        };
        let numerator = |terms: &Vec<(u16, Vec<u8>)>| {
            terms.iter().map(term).collect::<Option<Vec<_>>>().map(Cyclotomic::from_terms)
        };
        let denominator = Some(BigInt::from_signed_bytes_le(&self.denominator)).filter(Signed::is_positive)?;
        Some(ExactForm { numerators: self.numerators.iter().map(numerator).collect::<Option<_>>()?, denominator })
    }
}

pub fn write_forms<'a>(forms: impl Iterator<Item = (Class, &'a ExactForm)>) -> Vec<u8> {
    let terms = |numerator: &Cyclotomic| {
        numerator.terms().iter().map(|(monomial, c)| (*monomial, c.to_signed_bytes_le())).collect()
    };
    let store = |(class, form): (Class, &ExactForm)| Stored {
        key: class.key(),
        denominator: form.denominator.to_signed_bytes_le(),
        numerators: form.numerators.iter().map(terms).collect(),
    };
    let body = bincode::serde::encode_to_vec(forms.map(store).collect::<Vec<_>>(), bincode::config::standard());
    let body = body.expect("lists of bytes always encode");
    [MAGIC, &VERSION.to_le_bytes()[..], &crc32fast::hash(&body).to_le_bytes(), &body].concat()
}

fn read_forms(pack: &[u8]) -> Option<Vec<Stored>> {
    let (checksum, body) = pack.strip_prefix(MAGIC)?.strip_prefix(&VERSION.to_le_bytes())?.split_first_chunk()?;
    let body = Some(body).filter(|body| crc32fast::hash(body) == u32::from_le_bytes(*checksum))?;
    bincode::serde::decode_from_slice(body, bincode::config::standard().with_limit::<MOST_BYTES>())
        .ok()
        .map(|(forms, _)| forms)
}

fn find(forms: &[Stored], class: Class) -> Option<ExactForm> {
    forms.iter().find(|stored| stored.key == class.key())?.form()
}

/// The source of exact volume forms. Common ones are shipped; the rest are solved on demand and cached.
///
/// A cached form is checked against its defining equation each time it is read, and solved again if it fails. Files
/// appear whole, so any number of processes may share a cache.
#[derive(Clone, Debug)]
pub struct Forms {
    cache: Option<PathBuf>,
}

impl Forms {
    /// Caches in `$LIMITFORM_CACHE` if that is set, otherwise under `limitform` in the user's cache folder.
    pub fn in_user_cache() -> Forms {
        let chosen = std::env::var_os("LIMITFORM_CACHE").filter(|folder| !folder.is_empty()).map(PathBuf::from);
        Forms { cache: chosen.or_else(|| Some(dirs::cache_dir()?.join("limitform"))) }
    }

    /// Caches in a folder, which is made when it is first needed.
    pub fn in_folder(folder: impl Into<PathBuf>) -> Forms {
        Forms { cache: Some(folder.into()) }
    }

    /// Solves whatever is not shipped, every time.
    pub fn without_cache() -> Forms {
        Forms { cache: None }
    }

    pub(crate) fn get(&self, class: Class, progress: Progress<'_>) -> Result<ExactForm, Error> {
        static SHIPPED: LazyLock<Vec<Stored>> =
            LazyLock::new(|| read_forms(include_bytes!("../../forms.pack")).unwrap_or_default());
        let named = AnyClass::Surface(class);
        let solve = || ExactForm::solve(class).map_err(|reason| named.refuse(reason));
        if class.is_regular() {
            return solve();
        }
        if let Some(form) = find(&SHIPPED, class) {
            return Ok(form);
        }
        let [scheme, kind, faces, position] = class.key();
        let path = self
            .cache
            .as_ref()
            .map(|folder| folder.join(format!("form-v{VERSION}-{scheme}-{kind}-{faces}-{position}.pack")));
        if let Some((path, bytes)) = path.as_ref().and_then(|path| Some((path, std::fs::read(path).ok()?))) {
            match read_forms(&bytes).and_then(|forms| find(&forms, class)).filter(|form| form.belongs_to(class)) {
                Some(form) => return Ok(form),
                None => progress(&format!("{} is damaged or foreign, so it is ignored", path.display())),
            }
        }
        progress(&format!("solving the exact form of: {named}"));
        let form = solve()?;
        if let Some(path) = path
            && let Err(error) = save(&path, &write_forms([(class, &form)].into_iter()))
        {
            progress(&format!("could not cache it in {}: {error}", path.display()));
        }
        Ok(form)
    }
}

fn save(path: &Path, bytes: &[u8]) -> std::io::Result<()> {
    let folder = path.parent().unwrap_or(Path::new("."));
    std::fs::create_dir_all(folder)?;
    let mut file = tempfile::NamedTempFile::new_in(folder)?;
    file.write_all(bytes)?;
    file.persist(path).map(drop).map_err(|failure| failure.error)
}
