//! The names of users and groups, looked up once each.

use std::collections::HashMap;
use std::hash::Hash;

use nix::errno::Errno;
use nix::unistd::{Gid, Group, Uid, User};

/// Linux's `LOGIN_NAME_MAX`. A tar can state a name of megabytes, but no account has one.
const MAX_NAME_BYTES: usize = 256;
/// A tar can also state another name for each entry, so a cache is emptied when it has this many.
const MAX_CACHED: usize = 16 * 1024;

#[derive(Clone, Default)]
pub struct Accounts {
    user_names: HashMap<u32, Option<Vec<u8>>>,
    group_names: HashMap<u32, Option<Vec<u8>>>,
    uids: HashMap<Vec<u8>, Option<u32>>,
    gids: HashMap<Vec<u8>, Option<u32>>,
}

impl Accounts {
    pub fn is_root() -> bool {
        Uid::effective().is_root()
    }

    pub fn user_name(&mut self, uid: u32) -> Option<Vec<u8>> {
        cached(&mut self.user_names, &uid, || Ok(User::from_uid(uid.into())?.map(|user| user.name.into())))
    }

    pub fn group_name(&mut self, gid: u32) -> Option<Vec<u8>> {
        cached(&mut self.group_names, &gid, || {
            Ok(Group::from_gid(Gid::from(gid))?.map(|group| group.name.into()))
        })
    }

    pub fn uid(&mut self, name: &[u8]) -> Option<u32> {
        let text = as_account_name(name)?;
        cached(&mut self.uids, name, || Ok(User::from_name(text)?.map(|user| user.uid.as_raw())))
    }

    pub fn gid(&mut self, name: &[u8]) -> Option<u32> {
        let text = as_account_name(name)?;
        cached(&mut self.gids, name, || Ok(Group::from_name(text)?.map(|group| group.gid.as_raw())))
    }
}

fn as_account_name(name: &[u8]) -> Option<&str> {
    if name.len() > MAX_NAME_BYTES { None } else { str::from_utf8(name).ok() }
}

/// Where a look-up fails, callers go by the number alone, as they do for an unknown account.
fn cached<K, V>(
    cache: &mut HashMap<K::Owned, Option<V>>,
    key: &K,
    look_up: impl FnOnce() -> nix::Result<Option<V>>,
) -> Option<V>
where
    K: ToOwned<Owned: Hash + Eq> + Hash + Eq + ?Sized,
    V: Clone,
{
    if let Some(known) = cache.get(key) {
        return known.clone();
    }
    let found = match look_up() {
        Ok(found) => found,
        // These may pass, so the next entry asks again.
        Err(Errno::EINTR | Errno::EIO | Errno::EMFILE | Errno::ENFILE | Errno::ENOMEM) => return None,
        // getpwnam(3) lists several other errors that mean only that there is no such account.
        Err(_) => None,
    };
    if cache.len() == MAX_CACHED {
        cache.clear();
    }
    cache.insert(key.to_owned(), found.clone());
    found
}
