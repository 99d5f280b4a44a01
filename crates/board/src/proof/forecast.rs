//! How large the iterations of a search are expected to be.

/// The expected nodes of a search's iterations, which grow geometrically with the bound.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Forecast {
    bound: u32,
    nodes: f64,
    growth: f64,
}

/// Its numbers are never NaN.
impl Eq for Forecast {}

impl Forecast {
    /// No forecast is higher. It stands for any number too large to matter.
    pub const MAX_NODES: f64 = 1e100;

    /// The iteration at `bound` has so many `nodes`, and each has `growth` times those of the one
    /// whose bound is 2 lower. `None` unless both are from 1 to [`Forecast::MAX_NODES`].
    pub fn new(bound: u32, nodes: f64, growth: f64) -> Option<Forecast> {
        let is_sound = |number: f64| (1.0..=Forecast::MAX_NODES).contains(&number);
        (is_sound(nodes) && is_sound(growth)).then_some(Forecast { bound, nodes, growth })
    }

    /// What [`Forecast::new`] was given.
    pub fn parts(self) -> (u32, f64, f64) {
        (self.bound, self.nodes, self.growth)
    }

    /// The expected nodes of the whole iteration at `bound`.
    pub fn nodes(self, bound: u32) -> f64 {
        let steps = (f64::from(bound) - f64::from(self.bound)) / 2.0;
        (self.nodes * self.growth.powf(steps)).min(Forecast::MAX_NODES)
    }
}
