ctnr_macros::system! { runtime;
    system wrong {
        field F[_a _b] antisymmetric;
        field E[_i];
        let too_few[_a] = F[_a];
        let range[_a] = E[_a];
    }
}

fn main() {}
