//! Which `prepend` is left out, so that `WHERE` is not followed by `AND`. Java and .NET differ in it.

use crate::statement::node::{Removal, Role, Tag};

#[derive(Default)]
pub struct Prepends {
    java: Java,
    dotnet: DotNet,
}

/// What [`Prepends::leave`] restores.
pub struct Outer {
    depth: usize,
    parent: Option<Removal>,
}

impl Prepends {
    /// For a tag whose body is about to be written.
    pub fn enter(&mut self, tag: &Tag) -> Outer {
        let outer = Outer { depth: self.java.to_drop.len(), parent: self.java.parent };
        if tag.is_dotnet {
            self.dotnet.enter(tag);
        } else {
            self.java.to_drop.extend(self.java.duty_of(tag));
            self.java.parent = Some(tag.remove_first_prepend);
        }
        outer
    }

    pub fn begin_item(&mut self, tag: &Tag) {
        if let (Removal::EachItem, Some(to_drop)) = (tag.remove_first_prepend, self.java.to_drop.last_mut()) {
            *to_drop = true;
        }
    }

    /// Whether the tag's own `prepend` is written.
    pub fn leave(&mut self, tag: &Tag, outer: Outer, is_empty: bool) -> bool {
        self.java.parent = outer.parent;
        self.java.to_drop.truncate(outer.depth);
        match tag.is_dotnet {
            _ if tag.prepend.is_empty() => false,
            true => self.dotnet.leave(tag, is_empty),
            false => !is_empty && !self.java.to_drop.last_mut().is_some_and(std::mem::take),
        }
    }
}

/// Each tag answers for the tags within it.
#[derive(Default)]
struct Java {
    /// For each open tag that takes part, whether it has yet to drop a prepend from within. The innermost is last.
    to_drop: Vec<bool>,
    /// The `removeFirstPrepend` of the tag whose body is being written.
    parent: Option<Removal>,
}

impl Java {
    /// Whether the tag drops the first prepend within it. `None` leaves that to the tags around it.
    fn duty_of(&self, tag: &Tag) -> Option<bool> {
        match (&tag.role, self.parent) {
            (Role::Dynamic, _) => Some(!tag.prepend.is_empty()),
            _ if tag.remove_first_prepend != Removal::Never => Some(true),
            _ if !tag.prepend.is_empty() => Some(false),
            (_, Some(Removal::Never)) => None,
            (_, parent) => Some(parent.is_some()),
        }
    }
}

/// One state for the whole statement: after a `dynamic` with a prepend, the next one is dropped, however deep or late.
#[derive(Default)]
struct DotNet {
    drops_next: bool,
    /// The tag whose prepend is dropped if it writes anything. The address only tells tags apart.
    candidate: Option<*const Tag>,
}

impl DotNet {
    fn enter(&mut self, tag: &Tag) {
        let has_prepend = !tag.prepend.is_empty();
        if matches!(tag.role, Role::Dynamic) {
            *self = Self { drops_next: self.drops_next || has_prepend, candidate: None };
        } else if has_prepend && self.drops_next && self.candidate.is_none() {
            self.candidate = Some(tag);
        }
    }

    fn leave(&mut self, tag: &Tag, is_empty: bool) -> bool {
        if is_empty {
            self.drops_next |= self.candidate.take().is_some();
            return false;
        }
        let is_dropped = self.drops_next && self.candidate.is_some_and(|candidate| std::ptr::eq(candidate, tag));
        self.drops_next &= !is_dropped;
        !is_dropped
    }
}
