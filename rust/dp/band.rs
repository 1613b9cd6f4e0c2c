//! The part of a table near a known alignment.

use std::ops::Range;

/// No row reaches further than this from the line through the anchors, which bounds time and memory.
const REACH: usize = 160;

/// The columns of each row. Both ends never move left from one row to the next.
#[derive(Default)]
pub struct Band {
    pub rows: Vec<Range<usize>>,
    /// Where each row starts among all cells, and then their number.
    pub offsets: Vec<usize>,
    pub width: usize,
}

impl Band {
    /// Everything between the anchors `margin` rows before and after, and `margin` columns more.
    pub fn around(anchors: &[[u32; 2]], [height, width]: [usize; 2], margin: usize) -> Self {
        let anchor = |k: usize| anchors.get(k).map(|pair| pair.map(|x| x as usize));
        let (mut before, mut next, mut after) = (0usize, 0usize, 0);
        let mut band = Self { rows: Vec::with_capacity(height), offsets: vec![0], width };
        for i in 0..height {
            let advance = |k: &mut usize, row: usize| {
                *k += anchors[*k..].iter().take_while(|a| (a[0] as usize) < row).count()
            };
            advance(&mut before, (i + 1).saturating_sub(margin));
            advance(&mut next, i);
            advance(&mut after, i + margin);
            let centre = match (anchor(next.wrapping_sub(1)), anchor(next)) {
                (Some([i0, j0]), Some([i1, j1])) => j0 + (j1 - j0) * (i - i0) / (i1 - i0),
                (Some([row, column]), None) | (None, Some([row, column])) => (column + i).saturating_sub(row),
                (None, None) => i * width / height,
            };
            let centre = centre.min(width - 1);
            let start = anchor(before.wrapping_sub(1)).map_or(0, |[_, j]| (j + 1).saturating_sub(margin));
            let end = anchor(after).map_or(width, |[_, j]| j + margin + 1);
            let last = band.rows.last().map_or(0..0, Range::clone);
            let start = start.max(centre.saturating_sub(REACH)).max(last.start);
            let end = end.min(centre + REACH).min(width).max(last.end).max(start);
            band.offsets.push(band.offsets[i] + end - start);
            band.rows.push(start..end);
        }
        band
    }

    pub fn cells(&self) -> usize {
        self.offsets[self.rows.len()]
    }

    pub fn cells_of(&self, row: usize) -> Range<usize> {
        self.offsets[row]..self.offsets[row + 1]
    }

    pub fn cell(&self, [i, j]: [u32; 2]) -> Option<usize> {
        let (row, j) = (&self.rows[i as usize], j as usize);
        row.contains(&j).then(|| self.offsets[i as usize] + j - row.start)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rows_lie_between_the_anchors_around_them() {
        let band = Band::around(&[[2, 10], [4, 12], [9, 30]], [12, 40], 2);
        let expected =
            [0..13, 0..15, 0..15, 0..33, 9..33, 9..33, 11..33, 11..33, 11..40, 11..40, 11..40, 29..40];
        assert_eq!(band.rows, expected);
    }

    #[test]
    fn a_long_gap_is_followed_along_its_line() {
        let band = Band::around(&[[0, 0], [1000, 2000]], [1001, 2001], 2);
        assert_eq!(band.rows[300], 600 - REACH..600 + REACH);
    }
}
