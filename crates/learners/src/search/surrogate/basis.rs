//! The terms of the polynomial, on a box.

use nalgebra::DMatrix;

use super::region::{Region, Side, scaled};
use super::regression::Kind;
use crate::search::scale::{self, Scale};

/// The products of two variables' terms, by their degree. Those of a degree are left out if there
/// would be more than so many, since a fit takes their square.
const PRODUCTS: [(usize, Kind, usize); 3] =
    [(2, Kind::Product, 200), (3, Kind::CubicProduct, 32), (4, Kind::QuarticProduct, 20)];
/// The products of a basis that is large because nothing less fits.
const MOST_PRODUCTS: usize = 500;

/// The constant comes first, then each variable's own terms, and then the products.
pub(in crate::search) struct Basis {
    variables: Vec<Terms>,
    /// The indices of the two terms of each.
    products: Vec<(usize, usize, Kind)>,
    own_terms: usize,
}

struct Terms {
    start: usize,
    count: usize,
    /// `None` for a categorical variable, which has a term for each choice.
    range: Option<(f64, f64)>,
    is_real: bool,
    /// For each product that has one of this variable's terms: its index, that term's, and the
    /// other's.
    products: Vec<(usize, usize, usize)>,
}

impl Terms {
    /// Legendre's polynomials, which are unrelated over the box, or an indicator less its mean.
    #[inline]
    fn at(&self, value: f64) -> impl Iterator<Item = f64> {
        let x = self.range.map_or(0.0, |(low, high)| scaled(value, low, high));
        let powers =
            [x, 1.5 * x * x - 0.5, (2.5 * x * x - 1.5) * x, (4.375 * x * x - 3.75) * x * x + 0.375];
        let indicator =
            move |choice: usize| f64::from(choice == value as usize) - 1.0 / self.count as f64;
        (0..self.count)
            .map(move |term| if self.range.is_some() { powers[term] } else { indicator(term) })
    }

    fn degree(&self, term: usize) -> usize {
        if self.range.is_some() { term + 1 } else { 1 }
    }
}

impl Basis {
    /// For a fit to so many `samples`. If it `may_be_large`, it has the products of up to 32
    /// variables, which take long to fit.
    pub(in crate::search) fn new(
        scales: &[Scale],
        region: &Region,
        samples: usize,
        may_be_large: bool,
    ) -> Self {
        let mut variables = Vec::<Terms>::new();
        let mut own_terms = 1;
        // A fit takes the cube of the number of terms.
        let degree = if region.0.len() > 32 { 2 } else { 4 };
        for (scale, side) in scales.iter().zip(&region.0) {
            let (range, count) = match *side {
                Side::Range(low, high) if scale.kind == scale::Kind::Real => {
                    (Some((low, high)), if high > low { degree } else { 0 })
                }
                Side::Range(low, high) => {
                    (Some((low, high)), degree.min((scale.value(high) - scale.value(low)) as usize))
                }
                Side::Chances(ref chances) => (None, chances.len()),
            };
            variables.push(Terms {
                start: own_terms,
                count,
                range,
                is_real: scale.kind == scale::Kind::Real,
                products: Vec::new(),
            });
            own_terms += count;
        }
        // Each term's variable, index and degree.
        let own = variables.iter().enumerate().flat_map(|(owner, terms)| {
            (0..terms.count).map(move |term| (owner, terms.start + term, terms.degree(term)))
        });
        let own: Vec<_> = own.collect();
        let mut products: Vec<_> = Vec::new();
        for (degree, kind, most) in PRODUCTS {
            let pairs = own.iter().flat_map(|first| {
                own.iter()
                    .filter(move |second| second.0 > first.0 && first.2 + second.2 == degree)
                    .map(move |second| (*first, *second))
            });
            let most = if may_be_large && degree == 2 { MOST_PRODUCTS } else { most };
            if pairs.clone().take(most + 1).count() > most.min(2 * samples) {
                break;
            }
            for ((first_owner, first, _), (second_owner, second, _)) in pairs {
                let index = own_terms + products.len();
                variables[first_owner].products.push((index, first, second));
                variables[second_owner].products.push((index, second, first));
                products.push((first, second, kind));
            }
        }
        Self { variables, products, own_terms }
    }

    pub(in crate::search) fn size(&self) -> usize {
        self.own_terms + self.products.len()
    }

    pub(in crate::search) fn has_products(&self) -> bool {
        !self.products.is_empty()
    }

    pub(in crate::search) fn is_large(&self) -> bool {
        self.products.len() > PRODUCTS[0].2 && self.size_if_large().is_some()
    }

    /// Its size with the products of all pairs of variables, if those are too many to have by
    /// default and not too many to fit.
    pub(in crate::search) fn size_if_large(&self) -> Option<usize> {
        let linear =
            |terms: &Terms| if terms.range.is_some() { terms.count.min(1) } else { terms.count };
        let sum: usize = self.variables.iter().map(linear).sum();
        let squares: usize = self.variables.iter().map(|terms| linear(terms).pow(2)).sum();
        let pairs = (sum * sum - squares) / 2;
        (PRODUCTS[0].2 < pairs && pairs <= MOST_PRODUCTS).then_some(self.own_terms + pairs)
    }

    pub(in crate::search) fn features(&self, coordinates: &[f64]) -> Vec<f64> {
        let mut features = vec![0.0; self.size()];
        self.write(coordinates, &mut features);
        features
    }

    /// The coefficients of the sum of `weights` times the coordinates, plus `offset`.
    pub(in crate::search) fn linear(&self, weights: &[f64], offset: f64) -> Vec<f64> {
        let mut coefficients = vec![0.0; self.size()];
        coefficients[0] = offset;
        for (terms, weight) in self.variables.iter().zip(weights) {
            let Some((low, high)) = terms.range else { continue };
            coefficients[0] += weight * low.midpoint(high);
            if terms.count > 0 {
                coefficients[terms.start] = weight * (high - low) / 2.0;
            }
        }
        coefficients
    }

    /// Adds to `coefficients` a bowl about the box's middle that rises by `depth` towards each face.
    pub(in crate::search) fn add_bowl(&self, coefficients: &mut [f64], depth: f64, centre: &[f64]) {
        for (terms, &centre) in self.variables.iter().zip(centre) {
            if let Some((low, high)) = terms.range.filter(|_| terms.is_real && terms.count >= 2) {
                coefficients[terms.start] -= 2.0 * depth * scaled(centre, low, high);
                coefficients[terms.start + 1] += 2.0 / 3.0 * depth;
            }
        }
    }

    /// The polynomial's gradient in half-widths of the box, at a point with these `features`. Its
    /// second derivatives are added to the lower half of `hessian`, which has a row for each variable.
    pub(in crate::search) fn gradient(
        &self,
        coefficients: &[f64],
        features: &[f64],
        mut hessian: Option<&mut DMatrix<f64>>,
    ) -> Vec<f64> {
        // For each own term: its variable, and its first and second derivatives.
        let mut own = vec![(0, 0.0, 0.0); self.own_terms];
        for (index, terms) in self.variables.iter().enumerate() {
            if terms.range.is_some() && terms.count > 0 {
                let x = features[terms.start];
                let slopes = [1.0, 3.0 * x, 7.5 * x * x - 1.5, (17.5 * x * x - 7.5) * x];
                let bends = [0.0, 3.0, 15.0 * x, 52.5 * x * x - 7.5];
                (0..terms.count)
                    .for_each(|term| own[terms.start + term] = (index, slopes[term], bends[term]));
            }
        }
        let mut weights = coefficients[..self.own_terms].to_vec();
        for (&(first, second, _), weight) in
            self.products.iter().zip(&coefficients[self.own_terms..])
        {
            weights[first] += weight * features[second];
            weights[second] += weight * features[first];
            if let Some(hessian) = &mut hessian {
                hessian[(own[second].0, own[first].0)] += weight * own[first].1 * own[second].1;
            }
        }
        let mut gradient = vec![0.0; self.variables.len()];
        for (&(variable, slope, bend), weight) in own.iter().zip(weights) {
            gradient[variable] += weight * slope;
            if let Some(hessian) = &mut hessian {
                hessian[(variable, variable)] += weight * bend;
            }
        }
        gradient
    }

    pub(super) fn kinds(&self) -> Vec<Kind> {
        let own = self.variables.iter().flat_map(|terms| {
            (0..terms.count).map(|term| match term {
                2 if terms.range.is_some() => Kind::Cubic,
                3 if terms.range.is_some() => Kind::Quartic,
                _ => Kind::Main,
            })
        });
        [Kind::Constant]
            .into_iter()
            .chain(own)
            .chain(self.products.iter().map(|product| product.2))
            .collect()
    }

    #[inline]
    pub(in crate::search) fn write(&self, point: &[f64], features: &mut [f64]) {
        features[0] = 1.0;
        (0..point.len()).for_each(|variable| self.write_own(variable, point[variable], features));
        let (own, products) = features.split_at_mut(self.own_terms);
        products
            .iter_mut()
            .zip(&self.products)
            .for_each(|(product, &(first, second, _))| *product = own[first] * own[second]);
    }

    /// Brings one variable's own terms up to date, and leaves the products.
    #[inline]
    pub(in crate::search) fn write_own(&self, variable: usize, value: f64, features: &mut [f64]) {
        let terms = &self.variables[variable];
        features[terms.start..]
            .iter_mut()
            .zip(terms.at(value))
            .for_each(|(feature, term)| *feature = term);
    }

    /// The polynomial as a function of one variable, up to a constant, with the others' own terms in `features`.
    pub(in crate::search) fn along(
        &self,
        variable: usize,
        coefficients: &[f64],
        features: &[f64],
    ) -> impl Fn(f64) -> f64 + use<'_> {
        let terms = &self.variables[variable];
        let mut weights: smallvec::SmallVec<[f64; 4]> =
            coefficients[terms.start..][..terms.count].into();
        for &(product, own, other) in &terms.products {
            weights[own - terms.start] += coefficients[product] * features[other];
        }
        move |value| terms.at(value).zip(&weights).map(|(term, weight)| term * weight).sum()
    }
}
