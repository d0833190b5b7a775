//! A reader of binary STL, and measures of what it holds.

use std::collections::HashMap;

use nalgebra::Vector3;
use petgraph::unionfind::UnionFind;

pub type Facet = [Vector3<f64>; 3];

pub fn read(bytes: &[u8]) -> Vec<Facet> {
    let count = u32::from_le_bytes(bytes[80..84].try_into().unwrap()) as usize;
    assert_eq!(bytes.len(), 84 + 50 * count);
    let facet = |record: &[u8]| {
        let number = |n: usize| f32::from_le_bytes(record[4 * n..4 * n + 4].try_into().unwrap());
        [3, 6, 9].map(|first| Vector3::from_fn(|i, _| f64::from(number(first + i))))
    };
    bytes[84..].chunks(50).map(facet).collect()
}

/// Outward, and as long as the facet's area.
pub fn area([a, b, c]: &Facet) -> Vector3<f64> {
    (b - a).cross(&(c - a)) / 2.0
}

pub fn middle([a, b, c]: &Facet) -> Vector3<f64> {
    (a + b + c) / 3.0
}

#[track_caller]
pub fn assert_one_watertight_piece(facets: &[Facet]) {
    let mut owners = HashMap::new();
    for (n, facet) in facets.iter().enumerate() {
        let [a, b, c] = facet.map(|corner| corner.map(|mm| (mm + 0.0).to_bits()));
        assert!([(a, b), (b, c), (c, a)].iter().all(|&edge| owners.insert(edge, n).is_none()));
    }
    let mut pieces = UnionFind::new(facets.len());
    for (&(from, to), &n) in &owners {
        pieces.union(n, owners[&(to, from)]);
    }
    assert!((0..facets.len()).all(|n| pieces.equiv(0, n)));
    assert!(facets.iter().map(|facet| area(facet).dot(&facet[0])).sum::<f64>() > 0.0);
}

/// How far along `direction` a ray first meets the solid, by Möller and Trumbore's test.
pub fn hit(facets: &[Facet], origin: Vector3<f64>, direction: Vector3<f64>) -> Option<f64> {
    let meet = |[a, b, c]: &Facet| {
        let (ab, ac, from_a) = (b - a, c - a, origin - a);
        let (p, q) = (direction.cross(&ac), from_a.cross(&ab));
        let [u, v, t] = [from_a.dot(&p), direction.dot(&q), ac.dot(&q)].map(|x| x / ab.dot(&p));
        (u >= 0.0 && v >= 0.0 && u + v <= 1.0 && t > 0.0).then_some(t)
    };
    facets.iter().filter_map(meet).reduce(f64::min)
}
