//! Running a design's own simulation for its last reading, as the searches do to measure a finalist.

use super::simulate::{self, SimulateRequest};
use super::stream::{self, StreamRequest};
use crate::code::Lift;
use crate::formats::design::Design;
use crate::formats::run::CodeSource;
use crate::jobs::Context;
use crate::simulation::stream::StreamReading;
use crate::simulation::{Reading, Trace};
use crate::support::Cancel;

/// The reading of the strongest decoder, on the design's channel or on a `trace`. `None` if the design
/// cannot be simulated.
pub fn frame_reading(
    design: &Design,
    lift: &Lift,
    trace: Option<&Trace>,
    cancel: &Cancel,
) -> Option<Reading> {
    let plan = simulate::plan(&design.settings.simulation, Some(design), trace).ok()?;
    let strongest = plan.decoders.len() - 1;
    let request = SimulateRequest::of_lift(design, lift, plan).ok()?;
    let result = simulate::run(request, &Context::new(cancel)).ok()?;
    result.file.run.readings(strongest).pop()
}

/// The same for the stream that repeats the lift. It is also `None` if no packet was counted.
pub fn stream_reading(
    design: &Design,
    lift: &Lift,
    trace: Option<&Trace>,
    cancel: &Cancel,
) -> Option<StreamReading> {
    let (plan, source) = (
        stream::plan(design, trace).ok()?,
        CodeSource::lifted(design, lift),
    );
    let request = StreamRequest::new(lift.code(), source, plan, &Context::new(cancel)).ok()?;
    let result = stream::run(request, &Context::new(cancel)).ok()?;
    let reading = result.file.run.readings().pop()?.pop()?;
    reading.ser.is_some().then_some(reading)
}
