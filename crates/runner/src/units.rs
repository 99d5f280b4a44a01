//! Threads and memory, as people write them.

use taquin_worker::Capacity;

/// Reads a number of search threads.
pub fn threads(text: &str) -> Result<usize, String> {
    let threads = text.parse().ok().filter(|&threads| threads <= Capacity::MAX_THREADS);
    threads.ok_or_else(|| {
        format!("threads are a number from 1 to {}, or 0 with a GPU", Capacity::MAX_THREADS)
    })
}

/// Reads plain bytes, decimal units, and the binary units that Kubernetes writes.
pub fn bytes(text: &str) -> Result<u64, String> {
    let text = text.trim().to_ascii_lowercase();
    let (number, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
    let unit = unit.strip_suffix('b').unwrap_or(unit);
    let (prefix, base) = unit.strip_suffix('i').map_or((unit, 1000_f64), |prefix| (prefix, 1024.0));
    let power = ["", "k", "m", "g", "t"].iter().position(|&known| known == prefix);
    let (Ok(number), Some(power)) = (number.trim().parse::<f64>(), power) else {
        return Err("a size is a number of bytes, or has a unit: 300MB, 1GB, 2Gi".to_owned());
    };
    Ok((number * base.powi(power as i32)) as u64)
}

/// Reads [`bytes`] that are enough to search in.
pub fn memory(text: &str) -> Result<u64, String> {
    let bytes = bytes(text)?;
    if bytes < Capacity::MIN_MEMORY {
        let least = Capacity::MIN_MEMORY / 1_000_000;
        return Err(format!("{bytes} bytes is too little: give at least {least}MB"));
    }
    Ok(bytes)
}

#[cfg(test)]
mod tests {
    use super::{bytes, memory};

    #[test]
    fn sizes_take_plain_decimal_and_binary_units() {
        assert_eq!(bytes("536870912"), Ok(512 << 20));
        assert_eq!(bytes("512Mi"), Ok(512 << 20));
        assert_eq!(bytes("2 GiB"), Ok(2 << 30));
        assert_eq!(bytes("300MB"), Ok(300_000_000));
        assert_eq!(bytes("1.5g"), Ok(1_500_000_000));
        for wrong in ["", "MB", "-1GB", "300", "1 parsec", "nan", "1e9", "１GB"] {
            assert!(memory(wrong).is_err(), "{wrong}");
        }
    }
}
