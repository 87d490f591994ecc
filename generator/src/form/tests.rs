//! The values that "Volume Enclosed by Subdivision Surfaces" prints, which hold up to sign and numbering.

use super::*;
use limitform::Scheme;
use limitform::internal::form::triples;
use limitform::internal::{Class, NonPolynomialClass, Number, Sector};

/// Whether `printed` times `factor` is an entry of the class's form.
fn has_entry(scheme: Scheme, valence: u16, printed: &str, factor: i32) -> bool {
    let (form, wanted) = (
        ExactForm::solve_all(&Class::smooth(scheme, valence).into()).unwrap(),
        printed.parse::<Exact>().unwrap() * factor.into(),
    );
    let entries = form.numerators.iter().map(|numerator| Exact::new(numerator.clone(), form.denominator.clone()));
    entries.into_iter().any(|entry| entry == wanted || (&entry + &wanted).is_zero())
}

/// `Ŷ` is twice `Â`.
#[test]
fn printed_alternating_coefficients_are_entries() {
    assert!(has_entry(Scheme::DooSabin, 4, "11/19200", 2));
    assert!(has_entry(Scheme::DooSabin, 3, "3324559/2891332800", 1));
    assert!(has_entry(Scheme::CatmullClark, 4, "61595/877879296", 2));
    assert!(has_entry(Scheme::Loop, 6, "1787/119750400", 2));
    assert!(has_entry(
        Scheme::Loop,
        4,
        "22663731969915204014725535462759500947683/18792363864674566857783671734314366207000000",
        1
    ));
}

#[test]
fn printed_catmull_clark_five_is_a_hat_although_the_paper_calls_it_y_hat() {
    let printed = "17370080190337845057804377871061038705914533/87765797398722937794631199843811365617667174400";
    assert!(has_entry(Scheme::CatmullClark, 5, printed, 2));
    assert!(!has_entry(Scheme::CatmullClark, 5, printed, 1));
}

/// `Ā_ijk = ∫ B_i ∂_s B_j ∂_t B_k` from the paper's own basis polynomials, whose alternating part must be our form.
fn check_integral_form(scheme: Scheme, basis: &[&[i64]], denominator: i64, printed: ([usize; 3], &str)) {
    // ∫ a b c over [0, 1], with b differentiated.
    let line = |a: usize, b: usize, c: usize| {
        let powers = (0..64)
            .map(|n| [n % 4, n / 4 % 4, n / 16])
            .filter(|powers| powers[1] > 0 && powers.iter().all(|&p| p < basis.len()));
        let term = |[p, q, r]: [usize; 3]| {
            Exact::ratio(basis[a][p] * basis[b][q] * q as i64 * basis[c][r], (p + q + r) as i64 * denominator.pow(3))
        };
        powers.map(term).fold(Exact::default(), |sum, term| sum + term)
    };
    let n = basis.len();
    let integral = |[i, j, k]: [usize; 3]| line(i % n, j % n, k % n) * line(i / n, k / n, j / n);
    assert_eq!(integral(printed.0.map(|index| index - 1)).to_string(), printed.1);
    let form = ExactForm::solve_all(&Class::regular(scheme).into()).unwrap();
    for ([i, j, k], numerator) in triples(n * n).zip(form.numerators) {
        let sum = [[i, j, k], [j, k, i], [k, i, j]].map(|[a, b, c]| integral([a, b, c]) - integral([a, c, b]));
        assert_eq!(&(&sum[0] + &sum[1]) + &sum[2], Exact::new(numerator, form.denominator.clone()) * 3.into());
    }
}

#[test]
fn printed_integral_coefficients_alternate_to_the_regular_forms() {
    check_integral_form(Scheme::DooSabin, &[&[1, -2, 1], &[1, 2, -2], &[0, 0, 1]], 2, ([8, 1, 2], "3/3200"));
    let cubic: [&[i64]; 4] = [&[1, -3, 3, -1], &[4, 0, -6, 3], &[1, 3, 3, -3], &[0, 0, 0, 1]];
    check_integral_form(Scheme::CatmullClark, &cubic, 6, ([5, 1, 6], "3103/48771072"));
}

/// The paper's Corollary 1, which also ties the polynomial bases to the subdivision rules.
#[test]
fn regular_forms_are_unchanged_by_refinement() {
    for class in [Scheme::CatmullClark, Scheme::Loop, Scheme::DooSabin].map(Class::regular) {
        let class = SurfaceClass::from(class);
        assert!(ExactForm::solve_all(&class).unwrap().belongs_to(&class, &ExactForm::solve_all).unwrap());
    }
}

#[test]
fn rounded_forms_agree_with_the_exact_ones() {
    let mixed = |triangles: &[bool]| {
        SurfaceClass::NonPolynomial(NonPolynomialClass::root(
            Scheme::QuadTriangle,
            Sector::smooth(triangles.len() as u16),
            triangles.to_vec(),
        ))
    };
    let classes = [
        (Class::smooth(Scheme::Loop, 7).into(), 160),
        (mixed(&[false, false, true, true, true]), 60),
        (mixed(&[true, true, false, false, true]), 60),
        (mixed(&[true, false, true, false]), 60),
    ];
    for (class, bits) in classes {
        let (exact, rounded) =
            (ExactForm::solve_all(&class).unwrap(), rounded_form(&Graph::of(&class), &class).unwrap());
        assert!(exact.approximate().iter().zip(&rounded).all(|(a, b)| (a - b).is_below(bits)), "{class}");
    }
}

#[test]
fn a_form_with_one_wrong_entry_is_caught() {
    let class = Class::smooth(Scheme::CatmullClark, 3).into();
    let mut form = ExactForm::solve_all(&class).unwrap();
    form.numerators[100].add(1.into());
    assert!(!form.belongs_to(&class, &ExactForm::solve_all).unwrap());
}
