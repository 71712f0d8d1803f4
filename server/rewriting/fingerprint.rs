//! 128-bit hashes that ignore the order of agents and complexes, to tell reactions apart without keeping them.

use bcsl_model::{Agent, Complex, mix};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Fingerprint(u64, u64);

impl Fingerprint {
    pub fn of_number(bits: u64) -> Fingerprint {
        Fingerprint(bits, bits).scrambled()
    }

    fn scrambled(self) -> Fingerprint {
        Fingerprint(
            mix(self.0.wrapping_add(0x9e37_79b9_7f4a_7c15)),
            mix(self.1.rotate_left(29) ^ 0xd1b5_4a32_d192_ed03),
        )
    }

    /// Of a sequence: this, then `next`.
    pub fn then(self, next: Fingerprint) -> Fingerprint {
        Fingerprint::of_multiset([self.scrambled(), next])
    }

    pub fn of_multiset(members: impl IntoIterator<Item = Fingerprint>) -> Fingerprint {
        let add = |sum: Fingerprint, member: Fingerprint| {
            Fingerprint(sum.0.wrapping_add(member.0), sum.1.wrapping_add(member.1))
        };
        members.into_iter().fold(Fingerprint::default(), add).scrambled()
    }

    /// Of an agent with all its sites listed, so that the states alone tell it from others of its type.
    fn of_agent(agent: &Agent) -> Fingerprint {
        let start = Fingerprint::of_number(agent.type_identity());
        agent.sites.iter().fold(start, |sum, site| {
            let state = site.state.map_or(0, |state| state.identity());
            Fingerprint(sum.0 ^ state, sum.1 ^ state).scrambled()
        })
    }

    pub fn of_side(side: &[Complex]) -> Fingerprint {
        Fingerprint::of_multiset(side.iter().map(|complex| {
            let agents = Fingerprint::of_multiset(complex.agents.iter().map(Fingerprint::of_agent));
            Fingerprint::of_number(complex.compartment.identity()).then(agents)
        }))
    }
}
