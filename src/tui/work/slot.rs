//! A result that is kept with the inputs that it came from, so that it cannot outlive them.

use std::io;
use std::sync::mpsc::Sender;

use super::worker::{Outbox, Share, Task, Worker};
use crate::tui::event::Event;

pub struct Slot<K, T> {
    current: Option<(K, Task<T>)>,
    worker: Worker,
}

impl<K: Clone + PartialEq + Send + 'static, T: Default + Send + 'static> Slot<K, T> {
    pub fn new(events: &Sender<Event>, share: Share) -> io::Result<Self> {
        Ok(Self {
            current: None,
            worker: Worker::new(events, share)?,
        })
    }

    /// Makes sure that the result is for `inputs`. If it was for others, it is dropped, its job is
    /// cancelled, and `job` runs.
    pub fn want(&mut self, inputs: K, job: impl FnOnce(&K, &Outbox<T>) + Send + 'static) {
        if self.inputs() != Some(&inputs) {
            self.clear();
            let copy = inputs.clone();
            self.current = Some((
                inputs,
                self.worker
                    .start(T::default(), move |outbox| job(&copy, outbox)),
            ));
        }
    }

    pub fn clear(&mut self) {
        self.current = None;
    }

    pub fn inputs(&self) -> Option<&K> {
        self.current.as_ref().map(|(inputs, _)| inputs)
    }

    /// Looks at the result so far.
    pub fn read<R>(&self, look: impl FnOnce(&T) -> R) -> R {
        match &self.current {
            Some((_, task)) => task.read(look),
            None => look(&T::default()),
        }
    }

    pub fn get(&self) -> T
    where
        T: Clone,
    {
        self.read(T::clone)
    }

    pub fn is_running(&self) -> bool {
        self.current
            .as_ref()
            .is_some_and(|(_, task)| task.is_running())
    }

    /// Ends the job early, keeping what it has.
    pub fn stop(&self) {
        self.current.iter().for_each(|(_, task)| task.stop());
    }

    /// Stops the job and waits until it has cleaned up. No job runs after this.
    pub fn finish(&mut self) {
        self.stop();
        self.worker.finish();
    }
}
