//! Lists the machine's devices, and opens the one that is asked for. Nothing else touches a driver.

use std::collections::BTreeMap;
use std::convert::Infallible;
use std::process;
use std::str::FromStr;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use taquin_search::device::Device;

use crate::Error;

/// The process that has loaded the drivers. Their threads are missing from a fork of it.
static OWNER: OnceLock<u32> = OnceLock::new();
/// The open devices, by their places in the list. A device's memory is never freed, so each is opened
/// only once.
static OPEN: Mutex<BTreeMap<usize, Arc<dyn Device>>> = Mutex::new(BTreeMap::new());

/// Which device to search on. They are numbered from 1, so that 0 and 1 also read as no and yes.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Choice {
    /// None.
    Off,
    /// The one with this number in [`list`].
    Number(usize),
    /// The first whose name holds this text, which is in lower case.
    Name(String),
}

/// A device that could be opened.
pub struct Listed {
    /// What its driver calls it.
    pub name: String,
    /// `discrete`, `integrated` or `software`.
    pub kind: &'static str,
    /// The graphics API that reaches it.
    pub api: &'static str,
    open: Box<dyn Fn() -> Result<Arc<dyn Device>, Error>>,
}

impl FromStr for Choice {
    type Err = Infallible;

    fn from_str(text: &str) -> Result<Choice, Infallible> {
        Ok(match text.trim().to_lowercase().as_str() {
            "" | "0" | "false" | "no" | "off" => Choice::Off,
            "true" | "yes" | "on" => Choice::Number(1),
            text => text.parse().map_or_else(|_| Choice::Name(text.to_owned()), Choice::Number),
        })
    }
}

/// The machine's devices, the fastest kind first. It is an error if there are none.
pub fn list() -> Result<Vec<Listed>, Error> {
    if *OWNER.get_or_init(process::id) != process::id() {
        let message = "a GPU cannot be used in a fork of a process that has used one: start \
                       processes by spawning them, or fork first";
        return Err(Error::Device(message.to_owned()));
    }
    let message = "no GPU was found: install its Vulkan driver and loader (libvulkan1), or leave \
                   out `gpu`. An NVIDIA container needs NVIDIA_DRIVER_CAPABILITIES=all";
    Some(find()?).filter(|found| !found.is_empty()).ok_or_else(|| Error::Device(message.to_owned()))
}

pub(crate) fn open(choice: &Choice) -> Result<Arc<dyn Device>, Error> {
    let devices = list()?;
    let is_chosen = |&(place, device): &(usize, &Listed)| match choice {
        Choice::Off => false,
        Choice::Number(number) => *number == place + 1,
        Choice::Name(name) => device.name.to_lowercase().contains(name),
    };
    let Some((place, device)) = devices.iter().enumerate().find(is_chosen) else {
        let names =
            (1..).zip(&devices).map(|(number, device)| format!("{number} ({})", device.name));
        let names = Vec::from_iter(names).join(", ");
        return Err(Error::Device(format!("`gpu` names no device here: there is {names}")));
    };
    let mut open = OPEN.lock().unwrap_or_else(PoisonError::into_inner);
    if let Some(opened) = open.get(&place) {
        return Ok(Arc::clone(opened));
    }
    if device.kind == "software" {
        tracing::warn!(
            "the only device is a software driver, slower than threads: {}",
            device.name
        );
    }
    Ok(Arc::clone(open.entry(place).or_insert((device.open)()?)))
}

#[cfg(feature = "gpu")]
fn find() -> Result<Vec<Listed>, Error> {
    use taquin_gpu::{Adapter, Gpu, Kind};

    let describe = |adapter: Adapter| Listed {
        name: adapter.name.clone(),
        kind: match adapter.kind {
            Kind::Discrete => "discrete",
            Kind::Integrated => "integrated",
            Kind::Software => "software",
        },
        api: adapter.api,
        open: Box::new(move || match Gpu::open(&adapter) {
            Ok(gpu) => Ok(Arc::new(gpu)),
            Err(error) => Err(Error::Device(error.to_string())),
        }),
    };
    Ok(taquin_gpu::adapters().into_iter().map(describe).collect())
}

#[cfg(not(feature = "gpu"))]
fn find() -> Result<Vec<Listed>, Error> {
    let message = "this taquin was built without GPU support: build it with the cargo feature \
                   \"gpu\", as docs/gpu.md shows";
    Err(Error::Device(message.to_owned()))
}
