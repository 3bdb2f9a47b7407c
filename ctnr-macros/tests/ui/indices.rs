ctnr_macros::system! { runtime;
    system wrong {
        field V[^a];
        field W[_a];
        let unbalanced[^a] = V[^a] + W[_a];
        let left_side[^a ^b] = V[^a];
        let thrice[_a] = V[^a] * W[_a] * W[_a];
        let both_up = V[^a] * V[^a];
        let below = 1 / V[^a];
    }
}

fn main() {}
