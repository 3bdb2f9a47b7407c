ctnr_macros::system! { runtime;
    system wrong {
        field phi;
        field phi;
        let typo = phy + sqr(phi);
        field F[_a _b] symetric;
    }
}

fn main() {}
