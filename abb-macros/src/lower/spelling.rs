//! How the function computes each node in floating point. The graph does not say, since it stands for real numbers. But
//! a call on data alone must get the very argument that the function gives it.

use super::Lowerer;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Spelling {
    /// By the node's own operator or method.
    #[default]
    Plain,
    /// A sum whose first term is a product, by `mul_add`.
    Fused,
    /// A power, by `powi`.
    WholePower,
    /// By a library's code, or in several ways.
    Lost,
}

impl Spelling {
    /// That of a node which is made in both ways.
    pub fn and(self, other: Self) -> Self {
        if self == other { self } else { Self::Lost }
    }
}

impl Lowerer<'_> {
    /// Runs `inner`, whose operations the function computes in that way.
    pub(super) fn spelled<T>(&mut self, spelling: Spelling, inner: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.graph.spelling;
        self.graph.spelling = if outer == Spelling::Lost { outer } else { spelling };
        let result = inner(self);
        self.graph.spelling = outer;
        result
    }
}
