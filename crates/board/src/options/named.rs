//! The names that enums have on the command line and in results.

/// Gives an enum its names, and reads them in any letter case.
#[doc(hidden)]
#[macro_export]
macro_rules! named {
    ($kind:ident, $noun:literal, $($variant:ident = $name:literal),+) => {
        impl $kind {
            /// Every value.
            pub const ALL: &'static [$kind] = &[$($kind::$variant),+];

            /// Their names.
            pub const NAMES: &'static [&'static str] = &[$($name),+];

            /// The name on the command line and in results.
            pub const fn name(self) -> &'static str {
                match self {
                    $($kind::$variant => $name),+
                }
            }
        }

        impl std::fmt::Display for $kind {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.pad(self.name())
            }
        }

        impl std::str::FromStr for $kind {
            type Err = $crate::OptionsError;

            fn from_str(text: &str) -> Result<$kind, Self::Err> {
                let found = $kind::ALL.iter().find(|value| value.name().eq_ignore_ascii_case(text));
                found.copied().ok_or_else(|| Self::Err::one_of($noun, $kind::NAMES))
            }
        }
    };
}
