//! Nelder and Mead's search for a maximum, which needs no derivatives and copes with creases.

/// A point and the function's value there.
pub type Sample<const N: usize> = ([f64; N], f64);

/// Climbs from `start` for `moves` moves. A coordinate whose step is zero stays as it is.
pub fn climb<const N: usize>(
    function: impl Fn([f64; N]) -> f64,
    start: [f64; N],
    steps: [f64; N],
    moves: usize,
) -> Sample<N> {
    let sample = |at: [f64; N]| (at, function(at));
    let between = |from: [f64; N], to: [f64; N], t: f64| {
        sample(std::array::from_fn(|i| from[i] + t * (to[i] - from[i])))
    };
    let mut simplex = vec![sample(start)];
    for i in (0..N).filter(|&i| steps[i] != 0.0) {
        let mut at = start;
        at[i] += steps[i];
        simplex.push(sample(at));
    }
    let last = simplex.len() - 1;
    let best_first = |simplex: &mut [Sample<N>]| simplex.sort_by(|a, b| b.1.total_cmp(&a.1));
    best_first(&mut simplex);
    for _ in 0..if last == 0 { 0 } else { moves } {
        let (best, worst) = (simplex[0], simplex[last]);
        // As offsets from one corner, so that a coordinate they all share comes back exactly.
        let offset = |i: usize| simplex[..last].iter().map(|s| s.0[i] - best.0[i]).sum::<f64>();
        let middle = std::array::from_fn(|i| best.0[i] + offset(i) / last as f64);
        let mirrored = between(worst.0, middle, 2.0);
        if mirrored.1 > best.1 {
            let further = between(worst.0, middle, 3.0);
            simplex[last] = if further.1 > mirrored.1 { further } else { mirrored };
        } else if mirrored.1 > simplex[last - 1].1 {
            simplex[last] = mirrored;
        } else {
            let nearer = between(worst.0, middle, if mirrored.1 > worst.1 { 1.5 } else { 0.5 });
            if nearer.1 > worst.1.max(mirrored.1) {
                simplex[last] = nearer;
            } else {
                simplex[1..].iter_mut().for_each(|corner| *corner = between(best.0, corner.0, 0.5));
            }
        }
        best_first(&mut simplex);
    }
    simplex[0]
}
