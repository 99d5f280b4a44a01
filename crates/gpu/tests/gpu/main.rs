//! The real kernel, on the machine's first device. In CI that is Mesa's software Vulkan.

mod faults;
mod known;
mod lengths;
mod parts;
#[allow(dead_code)]
#[path = "../../../search/tests/search/reference.rs"]
mod reference;
mod rig;
#[path = "../../../search/tests/search/shared.rs"]
mod shared;
