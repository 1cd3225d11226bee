//! Moments in order. They are spread over (0, 1), so buckets nearly sort them.

#[derive(Debug, Default)]
pub(super) struct Sorted {
    /// (moment, position), and last an entry beyond all moments.
    order: Vec<(f64, u32)>,
    /// Where each bucket starts in `order`.
    starts: Vec<u32>,
    buckets: u32,
}

impl Sorted {
    pub fn sort(&mut self, moments: &[f64]) {
        self.buckets = 2 * moments.len() as u32 + 1;
        self.starts.clear();
        self.starts.resize(self.buckets as usize, 0);
        for &moment in moments {
            let bucket = self.bucket(moment);
            self.starts[bucket] += 1;
        }
        let mut end = 0;
        for start in &mut self.starts {
            end += *start;
            *start = end;
        }
        self.order.resize(moments.len(), (0.0, 0));
        for (position, &moment) in moments.iter().enumerate().rev() {
            let bucket = self.bucket(moment);
            self.starts[bucket] -= 1;
            self.order[self.starts[bucket] as usize] = (moment, position as u32);
        }
        let order = &mut self.order;
        for next in 1..order.len() {
            let mut place = next;
            while place > 0 && order[place - 1].0 > order[place].0 {
                order.swap(place - 1, place);
                place -= 1;
            }
        }
        order.push((f64::INFINITY, 0));
    }

    /// Each moment with its position, from the earliest.
    pub fn order(&self) -> &[(f64, u32)] {
        &self.order[..self.order.len() - 1]
    }

    /// How many are earlier than this moment.
    #[inline]
    pub fn before(&self, moment: f64) -> usize {
        let mut count = self.starts[self.bucket(moment)] as usize;
        // Few buckets hold more than one, so this step spares the loop a branch that no processor could predict.
        count += usize::from(self.order[count].0 < moment);
        while self.order[count].0 < moment {
            count += 1;
        }
        count
    }

    #[inline]
    fn bucket(&self, moment: f64) -> usize {
        ((moment * f64::from(self.buckets)) as u32).min(self.buckets - 1) as usize
    }
}
