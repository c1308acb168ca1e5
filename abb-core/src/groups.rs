//! Union-find.

/// A partition of `0..n`. Each group is named by its least member.
pub struct Groups(Vec<u32>);

impl Groups {
    pub fn new(n: usize) -> Self {
        Self((0..n as u32).collect())
    }

    pub fn find(&mut self, mut member: u32) -> u32 {
        while self.0[member as usize] != member {
            self.0[member as usize] = self.0[self.0[member as usize] as usize];
            member = self.0[member as usize];
        }
        member
    }

    pub fn join(&mut self, a: u32, b: u32) {
        let (a, b) = (self.find(a), self.find(b));
        self.0[a.max(b) as usize] = a.min(b);
    }

    /// The members of each group, both in order.
    pub fn members(mut self) -> Vec<Vec<u32>> {
        let (mut groups, mut places) = (Vec::<Vec<u32>>::new(), vec![0; self.0.len()]);
        for member in 0..self.0.len() as u32 {
            let name = self.find(member);
            if name == member {
                places[name as usize] = groups.len();
                groups.push(vec![]);
            }
            groups[places[name as usize]].push(member);
        }
        groups
    }
}
