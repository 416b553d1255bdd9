//! The names of users and groups, looked up once each.

use std::collections::HashMap;

use nix::unistd::{Gid, Group, Uid, User};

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
        self.user_names
            .entry(uid)
            .or_insert_with(|| Some(User::from_uid(uid.into()).ok()??.name.into()))
            .clone()
    }

    pub fn group_name(&mut self, gid: u32) -> Option<Vec<u8>> {
        self.group_names
            .entry(gid)
            .or_insert_with(|| Some(Group::from_gid(Gid::from(gid)).ok()??.name.into()))
            .clone()
    }

    pub fn uid(&mut self, name: &[u8]) -> Option<u32> {
        let look_up = || Some(User::from_name(str::from_utf8(name).ok()?).ok()??.uid.as_raw());
        *self.uids.entry(name.to_vec()).or_insert_with(look_up)
    }

    pub fn gid(&mut self, name: &[u8]) -> Option<u32> {
        let look_up = || Some(Group::from_name(str::from_utf8(name).ok()?).ok()??.gid.as_raw());
        *self.gids.entry(name.to_vec()).or_insert_with(look_up)
    }
}
