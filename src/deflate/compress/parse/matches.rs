//! Finds, for every position of a chunk, every match that a shortest path might use: for each
//! length, the nearest one.

use super::links::{Chains, Links};
use crate::deflate::compress::kernel::Kernel;
use crate::deflate::compress::window::Window;
use crate::deflate::format::{MAX_MATCH, MIN_MATCH, WINDOW};

/// The bytes that each table of links hashes. Longer hashes have shorter chains.
const HASHED: [usize; 3] = [3, 4, 7];
/// The most matches kept for one position, which bounds memory. The longest is always among them.
const MOST_MATCHES: usize = 12;
/// Links are built this far at a time.
const STRIP_BYTES: usize = 16 * 1024;

#[derive(Clone, Copy)]
pub struct Match {
    pub length: u16,
    pub gap: u16,
}

/// The matches of each position, each longer and farther than the one before.
#[derive(Clone, Default)]
pub struct Matches {
    list: Vec<Match>,
    /// Where in the list the matches of each byte of data start, and where the last end.
    starts: Vec<u32>,
}

impl Matches {
    /// Searches the whole chunk, looking at up to `depth` candidates for each position.
    pub fn find(&mut self, window: &Window<impl Kernel>, links: &mut [Links; 3], depth: u32) {
        self.list.clear();
        self.starts.clear();
        self.starts.push(0);
        for (links, bytes) in links.iter_mut().zip(HASHED) {
            links.reset(window, bytes, 16);
        }
        for start in window.data().step_by(STRIP_BYTES) {
            let end = window.data().end.min(start + STRIP_BYTES);
            links.iter_mut().for_each(|links| links.cover(window, &(start..end)));
            let chains = links.each_ref().map(Links::chains);
            window.kernel.run(
                #[inline(always)]
                || {
                    for at in start..end {
                        self.search(window, &chains, at, depth);
                        self.starts.push(self.list.len() as u32);
                    }
                },
            );
        }
    }

    /// The matches at this offset in the data.
    #[inline(always)]
    pub fn at(&self, offset: usize) -> &[Match] {
        &self.list[self.starts[offset] as usize..self.starts[offset + 1] as usize]
    }

    /// A match longer than the best so far must also cover the byte at which that one failed. So
    /// the search walks the chain of the bytes that end there, which is seldom a common one.
    #[inline(always)]
    fn search(&mut self, window: &Window<impl Kernel>, chains: &[Chains; 3], at: usize, mut depth: u32) {
        let (view, first) = (window.view(at), self.list.len());
        let (longest, reach) = (MAX_MATCH.min(window.data().end - at), window.reach(at));
        let (mut best, mut best_distance) = (MIN_MATCH - 1, 0);
        while best < longest {
            let table = usize::from(best + 1 >= HASHED[1]) + usize::from(best + 1 >= HASHED[2]);
            let anchor = (at + best + 1 - HASHED[table]) as u16;
            let (mut link, mut distance) = (anchor, 0);
            (best, best_distance) = loop {
                link = chains[table].before(link);
                let nearer = std::mem::replace(&mut distance, usize::from(anchor.wrapping_sub(link)));
                if distance <= nearer || distance > reach || depth == 0 {
                    return;
                }
                depth -= 1;
                if distance > best_distance {
                    let length = view.match_end(0, (WINDOW - distance) as u16, 0);
                    if length > best {
                        break (length.min(longest), distance);
                    }
                }
            };
            self.list.truncate(first + MOST_MATCHES - 1);
            self.list.push(Match { length: best as u16, gap: (best_distance - 1) as u16 });
        }
    }
}
