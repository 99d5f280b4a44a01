//! A goal, as a message and packed.
//!
//! ```text
//! goal     0 last, 1 first, 2 snail, or 3 and then the number of tiles and the tiles
//! ```

use taquin_board::{Goal, Size};

use crate::numbering::Numbering;
use crate::packed::{Packed, take_byte, take_bytes, unknown_flags};
use crate::{Malformed, v1};

const GOALS: Numbering<Goal, v1::GoalName> = Numbering(&[
    (Goal::Last, v1::GoalName::Last),
    (Goal::First, v1::GoalName::First),
    (Goal::Snail, v1::GoalName::Snail),
    (Goal::Last, v1::GoalName::Unspecified),
]);

/// In the order of their packed numbers.
const NAMED: [Goal; 3] = [Goal::Last, Goal::First, Goal::Snail];

impl From<&Goal> for v1::Goal {
    fn from(goal: &Goal) -> v1::Goal {
        let tiles = match goal {
            Goal::Tiles(tiles) => tiles.iter().map(|&tile| tile.into()).collect(),
            _ => Vec::new(),
        };
        v1::Goal { name: GOALS.number(goal), tiles }
    }
}

impl TryFrom<v1::Goal> for Goal {
    type Error = Malformed;

    fn try_from(goal: v1::Goal) -> Result<Goal, Malformed> {
        match (goal.name, goal.tiles.as_slice()) {
            (name, []) => GOALS.value(name, "goal"),
            (0, tiles) => Goal::from_numbers(tiles).map_err(Malformed::new),
            _ => Err(Malformed::new("a goal has a name or tiles, not both")),
        }
    }
}

/// Tiles that are not a permutation are read as they are. They make their board's result `invalid`.
impl Packed for Goal {
    fn put(&self, out: &mut Vec<u8>) {
        match self {
            Goal::Tiles(tiles) => {
                (NAMED.len() as u32, tiles.len() as u32).put(out);
                out.extend_from_slice(tiles);
            }
            named => out.extend(NAMED.iter().position(|goal| goal == named).map(|n| n as u8)),
        }
    }

    fn take(bytes: &mut &[u8]) -> Result<Goal, Malformed> {
        match usize::from(take_byte(bytes)?) {
            kind if kind != NAMED.len() => NAMED.get(kind).cloned().ok_or_else(unknown_flags),
            _ => match u32::take(bytes)? as usize {
                count @ ..=Size::MAX_CELLS => Ok(Goal::Tiles(take_bytes(bytes, count)?.to_vec())),
                count => Err(Malformed::new(format!("a goal has {count} tiles"))),
            },
        }
    }
}
