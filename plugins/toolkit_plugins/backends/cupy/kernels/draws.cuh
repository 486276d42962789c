// Drawing from a counter. It gives the host's bits exactly, so no multiplication is fused with an addition.

#define NEVER __longlong_as_double(0x7ff0000000000000ll)

enum Stream { SERVICE, NO_SHOW, LATENESS, WALK_IN_ARRIVAL, WALK_IN_SERVICE };

// One word of Philox-4x32-10.
__device__ inline unsigned philox(unsigned a, unsigned b, unsigned c, unsigned d, unsigned key_low, unsigned key_high,
                                  int word) {
#pragma unroll
    for (int turn = 0; turn < 10; ++turn) {
        const unsigned long long p = a * 0xD2511F53ull, q = c * 0xCD9E8D57ull;
        a = (unsigned)(q >> 32) ^ b ^ key_low;
        b = (unsigned)q;
        c = (unsigned)(p >> 32) ^ d ^ key_high;
        d = (unsigned)p;
        key_low += 0x9E3779B9u;
        key_high += 0xBB67AE85u;
    }
    return word == 0 ? a : word == 1 ? b : word == 2 ? c : d;
}

// The fields of toolkit.plugin.Counter. The types' tables of service and of lateness come first, then the walk-ins' two.
struct Counter {
    unsigned key_low, key_high, purpose;
    index_t first_day;
    const int *type_of, *ranks;
    const double* paces;
    const index_t *no_show_below, *tables;
    int type_count;
    const double *values, *spells;
    int spell_edges;

    __device__ unsigned bits(Stream stream, int type, int rank, index_t day) const {
        day += first_day;
        return philox((unsigned)(day >> 2), rank, stream + 256 * type, purpose, key_low, key_high, (int)(day & 3));
    }

    __device__ double minutes(int number, unsigned drawn) const {
        const double* table = values + tables[3 * number];
        const index_t atoms = tables[3 * number + 1];
        if (atoms) {
            index_t atom = (index_t)table[2 * atoms + (drawn >> tables[3 * number + 2])];
            while (table[2 * atom] <= drawn) ++atom;
            return table[2 * atom + 1];
        }
        const int upper = (int)drawn >> 31;
        const double distance = ((int)drawn ^ upper) + 64.0;
        const index_t place = 4 * ((__double_as_longlong(distance) >> 46) - 1029 * 64) + (upper & 2);
        return __dadd_rn(table[place], __dmul_rn(table[place + 1], distance));
    }

    __device__ bool comes(int patient, index_t day) const {
        const index_t below = no_show_below[type_of[patient]];
        return below == 0 || bits(NO_SHOW, type_of[patient], ranks[patient], day) >= below;
    }

    __device__ double service(int patient, index_t day) const {
        return __dmul_rn(paces[patient], minutes(type_of[patient], bits(SERVICE, type_of[patient], ranks[patient], day)));
    }

    __device__ double lateness(int patient, index_t day) const {
        return minutes(type_count + type_of[patient], bits(LATENESS, type_of[patient], ranks[patient], day));
    }

    __device__ double walk_in_service(int walk_in, index_t day) const {
        return minutes(2 * type_count + 1, bits(WALK_IN_SERVICE, 0, walk_in, day));
    }

    // To be called for each walk-in in turn. `clock` and `spell` start at 0, and keep their place in the day.
    __device__ double arrival(int walk_in, index_t day, double& clock, int& spell) const {
        clock += minutes(2 * type_count, bits(WALK_IN_ARRIVAL, 0, walk_in, day));
        if (clock >= spells[spell_edges - 1]) return NEVER;
        while (spells[spell + 1] <= clock) ++spell;
        return __dadd_rn(spells[spell_edges + spell], __dmul_rn(clock - spells[spell], spells[2 * spell_edges + spell]));
    }
};

#define COUNTER_PARAMETERS                                                                                     \
    unsigned key_low, unsigned key_high, unsigned purpose, index_t first_day, const int* __restrict__ type_of,   \
    const int* __restrict__ ranks, const double* __restrict__ paces, const index_t* __restrict__ no_show_below, \
    const index_t* __restrict__ tables, int type_count, const double* __restrict__ values,                          \
    const double* __restrict__ spells, int spell_edges
#define COUNTER_ARGUMENTS \
    {key_low, key_high, purpose, first_day, type_of, ranks, paces, no_show_below, tables, type_count, values, spells, spell_edges}
