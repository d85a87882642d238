//! A calendar's stored form, which says nothing of how the queue is laid out.

use serde::de::Error;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::slots::{Slot, Slots, Ticket};
use super::{Calendar, Clock, Entry};

#[derive(Serialize, Deserialize)]
struct Saved<E> {
    now: Clock,
    /// Each event in a one-tuple, so that `()` and `None` are not read back as vacant slots.
    slots: Vec<Slot<(E,)>>,
    /// The vacant slots, of which the last is used first.
    free: Vec<u32>,
    /// (time, slot), in firing order.
    pending: Vec<(f64, u32)>,
}

impl<E: Serialize> Serialize for Calendar<E> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let slots = self.slots.all().iter().map(|slot| Slot {
            born: slot.born,
            version: slot.version,
            event: slot.event.as_ref().map(|event| (event,)),
        });
        let entries =
            self.queue.in_order().into_iter().filter(|entry| self.slots.honours(entry.ticket));
        let pending = entries.map(|entry| (entry.time(), entry.ticket.slot())).collect();
        Saved { now: self.clock, slots: slots.collect(), free: self.slots.free().to_vec(), pending }
            .serialize(serializer)
    }
}

impl<'de, E: Deserialize<'de>> Deserialize<'de> for Calendar<E> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let saved = Saved::<E>::deserialize(deserializer)?;
        let slots = saved.slots.into_iter().map(|slot| Slot {
            born: slot.born,
            version: slot.version,
            event: slot.event.map(|(event,)| event),
        });
        let slots = Slots::restore(slots.collect(), saved.free)
            .ok_or_else(|| D::Error::custom("the free slots are not the vacant ones"))?;
        let mut calendar = Self { clock: saved.now, slots, ..Self::new() };

        let mut untimed: Vec<bool> =
            calendar.slots.all().iter().map(|slot| slot.event.is_some()).collect();
        for (time, slot) in saved.pending {
            let time = calendar.clock.at(time).map_err(D::Error::custom)?;
            if !untimed.get_mut(slot as usize).is_some_and(std::mem::take) {
                return Err(D::Error::custom(format!("the time {time} belongs to no event")));
            }
            let version = calendar.slots.all()[slot as usize].version;
            calendar.queue.push(Entry::new(time, Ticket::new(slot, version)));
        }
        match untimed.iter().position(|&untimed| untimed) {
            Some(slot) => Err(D::Error::custom(format!("the event in slot {slot} has no time"))),
            None => Ok(calendar),
        }
    }
}
