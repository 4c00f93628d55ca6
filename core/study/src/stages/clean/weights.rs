//! ICLabel's weights, which the host reads from a file that its operator names.

use std::sync::Arc;

use cogload_nets::iclabel::Network;

use crate::Result;
use crate::error::{invalid, require};
use crate::recipe::IcaStep;

/// The network that judges independent components. Only its hash is ever stored.
#[derive(Clone)]
pub struct IcLabel {
    pub(super) network: Arc<Network>,
    hash: String,
}

impl IcLabel {
    /// From the content of mne-icalabel's `ICLabelNet.onnx`.
    pub fn from_onnx(file: &[u8]) -> Result<Self> {
        let network = Network::from_onnx(file).map_err(|error| invalid!("{error}"))?;
        Ok(Self { network: Arc::new(network), hash: blake3::hash(file).to_string() })
    }

    pub(crate) fn hash(&self) -> &str {
        &self.hash
    }

    /// The host's weights, if it has those that the step asks for.
    pub(crate) fn fitting<'a>(available: Option<&'a Self>, step: &IcaStep) -> Result<&'a Self> {
        let own = available.ok_or_else(|| {
            invalid!(
                "ICLabel needs its weights, and this server has none. Start it with COGLOAD_ICLABEL naming \
                 ICLabelNet.onnx from the mne-icalabel package, or give the step \"fallback\": \"faster\""
            )
        })?;
        require!(
            step.weights.as_ref().is_none_or(|wanted| *wanted == own.hash),
            "`weights` names other ICLabel weights than this server's, whose hash is {}",
            own.hash
        );
        Ok(own)
    }
}

impl std::fmt::Debug for IcLabel {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(formatter, "IcLabel({})", self.hash)
    }
}

impl PartialEq for IcLabel {
    fn eq(&self, other: &Self) -> bool {
        self.hash == other.hash
    }
}
