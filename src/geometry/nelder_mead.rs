//! The Nelder–Mead simplex method (Nelder and Mead, 1965), here for a maximum. It needs no
//! derivatives and copes with creases.

/// A point and the function's value there.
pub type Sample<const N: usize> = ([f64; N], f64);

/// Searches from `start`. A coordinate whose step is zero stays as it is.
pub fn maximize<const N: usize>(
    function: impl Fn([f64; N]) -> f64,
    start: [f64; N],
    steps: [f64; N],
    iterations: usize,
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
    for _ in 0..if last == 0 { 0 } else { iterations } {
        let (best, worst) = (simplex[0], simplex[last]);
        // As offsets from one corner, so that a coordinate they all share comes back exactly.
        let offset = |i: usize| simplex[..last].iter().map(|s| s.0[i] - best.0[i]).sum::<f64>();
        let centroid = std::array::from_fn(|i| best.0[i] + offset(i) / last as f64);
        let reflected = between(worst.0, centroid, 2.0);
        if reflected.1 > best.1 {
            let expanded = between(worst.0, centroid, 3.0);
            simplex[last] = if expanded.1 > reflected.1 { expanded } else { reflected };
        } else if reflected.1 > simplex[last - 1].1 {
            simplex[last] = reflected;
        } else {
            let contracted =
                between(worst.0, centroid, if reflected.1 > worst.1 { 1.5 } else { 0.5 });
            if contracted.1 > worst.1.max(reflected.1) {
                simplex[last] = contracted;
            } else {
                simplex[1..].iter_mut().for_each(|corner| *corner = between(best.0, corner.0, 0.5));
            }
        }
        best_first(&mut simplex);
    }
    simplex[0]
}
