//! An object around a list of boards, and what it says of them all.

use std::borrow::Cow;

use taquin_board::{Goal, Size};

use super::shapes::{Member, holds_boards};
use super::syntax::{content, elements};
use crate::read::context::{Context, pair};
use crate::read::fields::Stated;
use crate::read::names::{self, Role, name};
use crate::read::tiles;

pub(super) struct Wrapper {
    /// How deep its lists of boards lie, and whether one has been entered.
    pub(super) depth: usize,
    pub(super) has_list: bool,
    /// The members that have been used.
    pub(super) used: Vec<String>,
    /// The names of the fields, if each record is a bare list.
    pub(super) names: Vec<String>,
    /// What it says of the size, where that settles none.
    pub(super) vague: Stated<'static>,
    pub(super) goal: Option<Result<Goal, String>>,
    /// The size that was stated outside it.
    pub(super) outer_size: Option<Size>,
}

impl Wrapper {
    /// The member `list` holds the boards. Any size that it gives is put in `context`.
    pub(super) fn new(
        members: &[Member],
        paths: &[String],
        list: usize,
        context: &mut Context,
    ) -> Wrapper {
        let cells: Vec<Cow<str>> = members.iter().map(|member| content(member.value)).collect();
        let roles =
            names::find_all(|wanted| paths.iter().position(|path| names::split(path).1 == wanted));
        let find = |role: Role| roles[role as usize];
        let text = |role| find(role).filter(|&at| at != list).map_or("", |at| &*cells[at]);
        let stated = Stated::of(text);
        // A lone number under `size` may be the count of boards, and so may `rows` without a width.
        let size =
            if pair(&stated.size).is_some() { stated.size.to_string() } else { String::new() };
        let counts_rows = find(Role::Height).is_some_and(|at| paths[at].ends_with("rows"));
        let [width, height] = stated.sides;
        let mut vague = Stated {
            size: size.into(),
            sides: [width, height.filter(|_| width.is_some() || !counts_rows)],
        };
        let (exact, outer_size) = (vague.exact().ok().flatten(), context.stated_size);
        context.stated_size = exact.or(outer_size);
        if exact.or(context.hints.size).is_some() {
            vague = Stated::default();
        }

        let is_goal = |&at: &usize| {
            let looks_so =
                || tiles::named_goal(&cells[at]).is_some() || tiles::resembles_board(&cells[at]);
            let is_sure =
                members[at].parent.is_none() && names::role(&paths[at]) == Some(Role::Goal);
            !cells[at].is_empty()
                && !holds_boards(members[at].value, exact)
                && (is_sure || (names::says_goal(&paths[at]) && looks_so()))
        };
        let goal = (0..paths.len()).find(is_goal);
        let header =
            paths.iter().position(|path| path == "columns").map_or("", |at| members[at].value);
        let names = elements(header).take(4096).take_while(|key| key.starts_with(['"', '\'']));
        Wrapper {
            depth: names::depth(&paths[list]),
            has_list: false,
            used: goal.into_iter().chain(find(Role::Size)).map(|at| paths[at].clone()).collect(),
            names: names.map(|key| name(&content(key))).collect(),
            vague,
            goal: goal.map(|at| tiles::goal(&cells[at], exact)),
            outer_size,
        }
    }
}
