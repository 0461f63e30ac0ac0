/* Calls the C code of the built-in SIR model. To build it:
 *
 *     derive emit sir --target c -o build
 *     cc -std=c99 -O2 -Ibuild examples/final_size.c build/sir.c -lm -o build/final_size
 */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "sir.h"

enum { S, I, R };

static void require(int status, const char *const *message) {
    if (status != SIR_OK) {
        fprintf(stderr, "error %d: %s\n", status, *message);
        exit(EXIT_FAILURE);
    }
}

int main(void) {
    const char *message;
    sir_parameters parameters = sir_default_parameters();
    parameters.N = 1000;
    parameters.beta = 1.5;

    /* The exact chance that more than a tenth of the population is infected. */
    sir_law law;
    require(sir_final_distribution(&parameters, &law, &message), &message);
    double exact = 0;
    for (int64_t i = 0; i < law.states.rows; i++) {
        if (law.states.data[i * law.states.columns + R] > 100) {
            exact += law.probabilities.data[i];
        }
    }
    sir_law_free(&law);

    /* The same from simulated epidemics, each seen long after its end. */
    const int64_t runs = 10000;
    const double late = 1000;
    sir_random random = sir_seeded(1);
    sir_int_grid ends;
    require(sir_simulate(&parameters, &late, 1, runs, &random, &ends, &message), &message);
    double simulated = 0;
    for (int64_t i = 0; i < runs; i++) {
        simulated += (ends.data[i * ends.columns + R] > 100) / (double)runs;
    }
    sir_int_grid_free(&ends);

    printf("P(major outbreak): exact %.10f, simulated %.4f\n", exact, simulated);
    return fabs(simulated - exact) < 4 * sqrt(exact * (1 - exact) / runs) ? 0 : EXIT_FAILURE;
}
