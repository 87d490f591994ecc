//! Where exact forms come from: the shipped pack, the user's cache, or the solver.
//!
//! A pack is the magic bytes, a little-endian version and CRC-32, then a bincode list of [`Stored`] forms.

use crate::class::AnyClass;
use crate::error::{Error, Progress};
use crate::form::ExactForm;
use crate::number::Cyclotomic;
use limitform::Scheme;
use limitform::internal::SurfaceClass;
use num_bigint::BigInt;
use num_traits::Signed;
use serde::{Deserialize, Serialize};
use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::{LazyLock, Mutex, PoisonError};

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

/// The key of a class with rings, or of a non-polynomial root of up to 12 faces.
fn short_key(class: &SurfaceClass) -> [u16; 4] {
    const POSITION_BITS: u32 = 4;
    let key = class.key();
    let triangles = key.get(4).copied().unwrap_or(0);
    [key[0], key[1], key[2], triangles << POSITION_BITS | key[3]]
}

pub fn write_forms<'a>(forms: impl Iterator<Item = (&'a SurfaceClass, &'a ExactForm)>) -> Vec<u8> {
    let terms = |numerator: &Cyclotomic| {
        numerator.terms().iter().map(|(monomial, c)| (*monomial, c.to_signed_bytes_le())).collect()
    };
    let store = |(class, form): (&SurfaceClass, &ExactForm)| Stored {
        key: short_key(class),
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

fn find(forms: &[Stored], class: &SurfaceClass) -> Option<ExactForm> {
    forms.iter().find(|stored| stored.key == short_key(class))?.form()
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

    pub(crate) fn get(&self, class: &SurfaceClass, progress: Progress<'_>) -> Result<ExactForm, Error> {
        static SHIPPED: LazyLock<Vec<Stored>> =
            LazyLock::new(|| read_forms(include_bytes!("../../forms.pack")).unwrap_or_default());
        /// Every other Butterfly class needs this one.
        static REGULAR_BUTTERFLY: Mutex<Option<ExactForm>> = Mutex::new(None);

        match class {
            SurfaceClass::Ringed(_) if !class.is_regular() => {
                find(&SHIPPED, class).map_or_else(|| self.cached(class, progress), Ok)
            }
            SurfaceClass::NonPolynomial(non_polynomial)
                if non_polynomial.path.is_empty() && !non_polynomial.is_even() =>
            {
                self.cached(class, progress)
            }
            SurfaceClass::NonPolynomial(non_polynomial)
                if non_polynomial.is_even() && non_polynomial.scheme == Scheme::Butterfly =>
            {
                let mut kept = REGULAR_BUTTERFLY.lock().unwrap_or_else(PoisonError::into_inner);
                let form = kept.take().map_or_else(|| self.cached(class, progress), Ok)?;
                Ok(kept.insert(form).clone())
            }
            // The rest take about as long to solve as to check.
            _ => ExactForm::solve(class, &|child| self.get(child, progress)),
        }
    }

    /// From the cache, or else solved and put there.
    fn cached(&self, class: &SurfaceClass, progress: Progress<'_>) -> Result<ExactForm, Error> {
        let source = |child: &SurfaceClass| self.get(child, progress);
        let [scheme, kind, faces, position] = short_key(class);
        let path = self
            .cache
            .as_ref()
            .map(|folder| folder.join(format!("form-v{VERSION}-{scheme}-{kind}-{faces}-{position}.pack")));
        if let Some((path, bytes)) = path.as_ref().and_then(|path| Some((path, std::fs::read(path).ok()?))) {
            match read_forms(&bytes).and_then(|forms| find(&forms, class)) {
                Some(form) if form.belongs_to(class, &source)? => return Ok(form),
                _ => progress(&format!("{} is damaged or foreign, so it is ignored", path.display())),
            }
        }
        progress(&format!("solving the exact form of: {}", AnyClass::Surface(class.clone())));
        let form = ExactForm::solve(class, &source)?;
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
