//! Translates between the names and the numeric ids of users and groups.

use std::collections::HashMap;
use std::hash::Hash;

use nix::errno::Errno;
use nix::unistd::{Gid, Group, Uid, User};

/// Linux's `LOGIN_NAME_MAX`. A tar can declare an owner name of megabytes, which no account has and which
/// must not be cached.
const MAX_NAME_BYTES: usize = 256;
/// A cache is emptied when it reaches this many names, because a tar can declare a different owner for
/// every entry. A larger value costs memory; a smaller one repeats lookups.
const MAX_CACHED: usize = 16 * 1024;

/// A cache in front of the system's user and group databases, in which a lookup can mean reading a file or
/// asking a server.
///
/// Each lookup returns `None` if the account is unknown or the lookup fails. Callers then use the numeric id
/// alone.
#[derive(Clone, Default)]
pub struct Accounts {
    user_names: HashMap<u32, Option<Vec<u8>>>,
    group_names: HashMap<u32, Option<Vec<u8>>>,
    uids: HashMap<Vec<u8>, Option<u32>>,
    gids: HashMap<Vec<u8>, Option<u32>>,
}

impl Accounts {
    /// Whether this process runs with root's permissions.
    pub fn is_root() -> bool {
        Uid::effective().is_root()
    }

    pub fn user_name(&mut self, uid: u32) -> Option<Vec<u8>> {
        let look_up = || Ok(User::from_uid(Uid::from(uid))?.map(|user| user.name.into()));
        cached(&mut self.user_names, &uid, look_up)
    }

    pub fn group_name(&mut self, gid: u32) -> Option<Vec<u8>> {
        let look_up = || Ok(Group::from_gid(Gid::from(gid))?.map(|group| group.name.into()));
        cached(&mut self.group_names, &gid, look_up)
    }

    /// The id of the user called `name`.
    pub fn uid(&mut self, name: &[u8]) -> Option<u32> {
        let text = as_account_name(name)?;
        cached(&mut self.uids, name, || Ok(User::from_name(text)?.map(|user| user.uid.as_raw())))
    }

    /// The id of the group called `name`.
    pub fn gid(&mut self, name: &[u8]) -> Option<u32> {
        let text = as_account_name(name)?;
        cached(&mut self.gids, name, || Ok(Group::from_name(text)?.map(|group| group.gid.as_raw())))
    }
}

/// `name` as text, or `None` if it is too long to be an account's name or is not UTF-8.
fn as_account_name(name: &[u8]) -> Option<&str> {
    if name.len() > MAX_NAME_BYTES { None } else { str::from_utf8(name).ok() }
}

/// Returns the cached answer for `key`, or calls `look_up` and caches its answer, even a negative one.
fn cached<K, V>(
    cache: &mut HashMap<K::Owned, Option<V>>,
    key: &K,
    look_up: impl FnOnce() -> nix::Result<Option<V>>,
) -> Option<V>
where
    K: ToOwned<Owned: Hash + Eq> + Hash + Eq + ?Sized,
    V: Clone,
{
    if let Some(answer) = cache.get(key) {
        return answer.clone();
    }
    let answer = match look_up() {
        Ok(answer) => answer,
        // These errors can be transient, so they are not cached.
        Err(Errno::EINTR | Errno::EIO | Errno::EMFILE | Errno::ENFILE | Errno::ENOMEM) => return None,
        // getpwnam(3) lists several other errors that only mean that there is no such account.
        Err(_) => None,
    };
    if cache.len() == MAX_CACHED {
        cache.clear();
    }
    cache.insert(key.to_owned(), answer.clone());
    answer
}
