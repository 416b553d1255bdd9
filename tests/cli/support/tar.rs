//! Builds tars block by block, right or wrong.

#[derive(Clone)]
pub struct Member {
    header: Vec<u8>,
    data: Vec<u8>,
    has_signed_sum: bool,
}

pub const MODE: usize = 100;
pub const UID: usize = 108;
pub const SIZE: usize = 124;
pub const MTIME: usize = 136;
pub const MAGIC: usize = 257;
pub const PREFIX: usize = 345;

pub fn member(type_flag: u8, name: impl AsRef<[u8]>, data: impl AsRef<[u8]>) -> Member {
    let data = data.as_ref().to_vec();
    let size = data.len() as u64;
    let blank = Member { header: vec![0; 512], data, has_signed_sum: false };
    let named = blank.set(0, name).set(156, [type_flag]).set(MAGIC, b"ustar\x0000");
    named.mode(0o644).octal(UID, 8, 0).octal(116, 8, 0).octal(SIZE, 12, size).octal(MTIME, 12, 1_000_000_000)
}

pub fn file(name: impl AsRef<[u8]>, data: impl AsRef<[u8]>) -> Member {
    member(b'0', name, data)
}

pub fn folder(name: &str) -> Member {
    member(b'5', name, "").mode(0o755)
}

pub fn symlink(name: &str, target: &str) -> Member {
    member(b'2', name, "").set(157, target)
}

pub fn hard_link(name: &str, target: &str) -> Member {
    member(b'1', name, "").set(157, target)
}

pub fn records(pairs: &[(&str, &str)]) -> String {
    let record = |(key, value): &(&str, &str)| {
        let rest = format!(" {key}={value}\n");
        let len = (rest.len()..).find(|len| len.to_string().len() + rest.len() == *len).unwrap();
        format!("{len}{rest}")
    };
    pairs.iter().map(record).collect()
}

pub fn pax(pairs: &[(&str, &str)]) -> Member {
    member(b'x', "PaxHeader", records(pairs))
}

impl Member {
    pub fn set(mut self, at: usize, bytes: impl AsRef<[u8]>) -> Self {
        self.header[at..][..bytes.as_ref().len()].copy_from_slice(bytes.as_ref());
        self
    }

    pub fn octal(self, at: usize, len: usize, value: u64) -> Self {
        self.set(at, format!("{value:0width$o}\0", width = len - 1))
    }

    pub fn mode(self, mode: u64) -> Self {
        self.octal(MODE, 8, mode)
    }

    pub fn gnu(self) -> Self {
        self.set(MAGIC, b"ustar  \0")
    }

    pub fn v7(self) -> Self {
        self.set(MAGIC, [0; 8])
    }

    pub fn signed_sum(self) -> Self {
        Self { has_signed_sum: true, ..self }
    }

    pub fn bytes(&self) -> Vec<u8> {
        let blank = self.clone().set(148, [b' '; 8]);
        let value = |&byte: &u8| if self.has_signed_sum { i64::from(byte as i8) } else { i64::from(byte) };
        let sum: i64 = blank.header.iter().map(value).sum();
        let mut bytes = [blank.octal(148, 7, sum as u64).header, self.data.clone()].concat();
        bytes.resize(bytes.len().next_multiple_of(512), 0);
        bytes
    }
}

pub fn build(members: impl IntoIterator<Item = Member>) -> Vec<u8> {
    members.into_iter().flat_map(|member| member.bytes()).chain([0; 1024]).collect()
}
