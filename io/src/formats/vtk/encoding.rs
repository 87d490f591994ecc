//! The binary arrays of VTK's XML formats: base64 or raw, and plain or compressed in blocks.

use crate::error::{Error, refuse};
use crate::limits::MOST_BYTES;
use crate::scanner::{Scalar, Scanner, Storage};
use base64::{Engine, engine::general_purpose::STANDARD};
use std::io::Read;

/// LZ4 cannot shrink data by more than this factor.
const LZ4_MOST_GAIN: usize = 256;

/// What a file says about all its binary arrays.
pub struct Encoding {
    pub storage: Storage,
    /// The type of the numbers in an array's header.
    pub header: Scalar,
    /// Empty if there is none.
    pub compressor: String,
}

/// Writers encode an array's header and its data apart or together, so padding may come in the middle.
pub fn decode_base64(encoded: &[u8]) -> Result<Vec<u8>, Error> {
    let compact: Vec<u8> = encoded.iter().copied().filter(|byte| !byte.is_ascii_whitespace()).collect();
    let mut bytes = Vec::new();
    for run in compact.as_chunks::<4>().0.split_inclusive(|group| group[3] == b'=') {
        STANDARD.decode_vec(run.as_flattened(), &mut bytes).or_else(|cause| refuse!("bad base64: {cause}"))?;
    }
    Ok(bytes)
}

/// The inverse of [`Encoding::unpack`] and [`decode_base64`], with a 64-bit header and no compression.
pub fn encode(bytes: &[u8]) -> String {
    STANDARD.encode([&(bytes.len() as u64).to_le_bytes()[..], bytes].concat())
}

impl Encoding {
    /// Appends a block that holds at most `size` bytes.
    fn inflate(&self, block: &[u8], size: u64, bytes: &mut Vec<u8>) -> Result<(), Error> {
        let inflated = match self.compressor.as_str() {
            "vtkZLibDataCompressor" => flate2::read::ZlibDecoder::new(block).take(size).read_to_end(bytes).map(drop),
            "vtkLZMADataCompressor" => lzma_rust2::XzReader::new(block, false).take(size).read_to_end(bytes).map(drop),
            "vtkLZ4DataCompressor" => {
                lz4_flex::block::decompress(block, (size as usize).min(LZ4_MOST_GAIN * block.len()))
                    .map(|block| bytes.extend(block))
                    .map_err(std::io::Error::other)
            }
            other => refuse!("the compressor {other:?} is not supported; use zlib, LZ4, LZMA or none"),
        };
        inflated.or_else(|cause| refuse!("a compressed block is damaged: {cause}"))
    }

    /// The data that follows an array's header.
    pub fn unpack(&self, packed: &[u8]) -> Result<Vec<u8>, Error> {
        let mut scanner = Scanner::new(packed, false);
        scanner.storage = self.storage;
        let count = scanner.count(self.header, "bytes or blocks")?;
        if self.compressor.is_empty() {
            return Ok(scanner.take(count)?.to_vec());
        }

        // The size of a block and of the last one, then each block's size when compressed.
        let sizes = scanner.integers(self.header, 2 + count)?;
        if (sizes[0] as u64).saturating_mul(count as u64) > MOST_BYTES {
            refuse!("an array is past the limit of {MOST_BYTES} bytes");
        }
        let mut bytes = Vec::new();
        for &size in &sizes[2..] {
            self.inflate(scanner.take(size as usize)?, sizes[0] as u64, &mut bytes)?;
        }
        Ok(bytes)
    }
}
