/* A yardstick for speed.py: basic ABC on Sphere, with all sizes fixed and nothing counted, checked or recorded. */
#include <stdint.h>

enum { SOURCES = 50, DIM = 30, PADDED_DIM = 32, PADDED_SOURCES = 64, LIMIT = SOURCES * DIM };
static const double BOUND = 100;

static double x[SOURCES][PADDED_DIM], squares[SOURCES][PADDED_DIM], f[SOURCES], best;
static int trials[SOURCES];

/* SFC64, the generator that abclib uses. */
static struct { uint64_t a, b, c, counter; } state = {11, 22, 33, 1};

static inline uint64_t next_bits(void) {
    uint64_t bits = state.a + state.b + state.counter++;
    state.a = state.b ^ (state.b >> 11);
    state.b = state.c * 9;
    state.c = (state.c << 24 | state.c >> 40) + bits;
    return bits;
}

static inline double unit(void) { return (double)(int64_t)(next_bits() >> 11) / (1ULL << 53); }
static inline int below(int count) { return (int)((next_bits() >> 32) * count >> 32); }

static inline double total(const double *terms) {
    double sums[8];
    for (int k = 0; k < 8; k++) sums[k] = terms[k] + terms[k + 8] + terms[k + 16] + terms[k + 24];
    for (int k = 0; k < 4; k++) sums[k] += sums[k + 4];
    return (sums[0] + sums[2]) + (sums[1] + sums[3]);
}

static void place_at_random(int i) {
    for (int j = 0; j < DIM; j++) {
        x[i][j] = BOUND * (2 * unit() - 1);
        squares[i][j] = x[i][j] * x[i][j];
    }
    f[i] = total(squares[i]);
    trials[i] = 0;
}

static inline void try_neighbour(int i) {
    int j = below(DIM), partner = below(SOURCES - 1);
    partner += partner >= i;
    double moved = x[i][j] + (2 * unit() - 1) * (x[i][j] - x[partner][j]);
    moved = moved > BOUND ? BOUND : moved;
    moved = moved < -BOUND ? -BOUND : moved;

    double square_before = squares[i][j];
    if (moved * moved < square_before) { /* Otherwise the sum cannot fall, so it is not taken. */
        squares[i][j] = moved * moved;
        double value = total(squares[i]);
        if (value < f[i]) {
            x[i][j] = moved;
            f[i] = value;
            trials[i] = 0;
            best = value < best ? value : best;
            return;
        }
        squares[i][j] = square_before;
    }
    trials[i]++;
}

/* Roulette. All bees bisect together, without branches. */
static inline void choose_sources(int *chosen) {
    double cumulative[PADDED_SOURCES], draws[SOURCES], sum = 0;
    for (int i = 0; i < SOURCES; i++) cumulative[i] = 1 / (1 + f[i]);
    for (int i = 0; i < SOURCES; i++) cumulative[i] = sum += cumulative[i];
    for (int i = SOURCES; i < PADDED_SOURCES; i++) cumulative[i] = 2 * sum;
    for (int bee = 0; bee < SOURCES; bee++) {
        draws[bee] = sum * unit();
        chosen[bee] = 0;
    }
    for (int half = PADDED_SOURCES / 2; half > 0; half /= 2)
        for (int bee = 0; bee < SOURCES; bee++) chosen[bee] += half * (cumulative[chosen[bee] + half - 1] <= draws[bee]);
}

/* Each cycle makes 2 * SOURCES evaluations. Returns the best value. */
double run(int cycles) {
    int chosen[SOURCES];
    best = 1e300;
    for (int i = 0; i < SOURCES; i++) place_at_random(i);
    while (cycles--) {
        for (int i = 0; i < SOURCES; i++) try_neighbour(i);
        choose_sources(chosen);
        for (int bee = 0; bee < SOURCES; bee++) try_neighbour(chosen[bee]);

        int most_trials = 0;
        for (int i = 0; i < SOURCES; i++) most_trials = trials[i] > most_trials ? trials[i] : most_trials;
        for (int i = 0; most_trials > LIMIT; i++)
            if (trials[i] == most_trials) {
                place_at_random(i);
                break;
            }
    }
    return best;
}
