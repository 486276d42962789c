// Drawing from a counter. It gives the host's bits exactly, so no multiplication is fused with an addition.
//
// A kernel makes one `Day` or `DayInStep` for each day that a thread simulates, and asks it for draws:
//
//     Day drawn(counter, day);
//     if (drawn.comes(patient)) minutes = drawn.service(patient);
//
// A call of Philox gives four words, and both keep the three that are not yet wanted. The host defines PACKED and
// TYPED, as programs.Drawing has them.

#define NEVER __longlong_as_double(0x7ff0000000000000ll)

// Those of toolkit.plugin.Stream. Each later stage has the next number.
enum Stream { SERVICE, NO_SHOW, LATENESS, WALK_IN_ARRIVAL, WALK_IN_SERVICE, DOCTOR_LATENESS, STAGE = 32, WALK_IN_STAGE = 64 };
// A day keeps the spare words of the first so many.
constexpr int STREAMS = DOCTOR_LATENESS;

struct Words {
    unsigned a, b, c, d;

    // An array that is indexed by a variable would leave the registers.
    __device__ unsigned operator[](int word) const {
        const unsigned even = word & 2 ? c : a, odd = word & 2 ? d : b;
        return word & 1 ? odd : even;
    }
};

// Philox-4x32-10.
__device__ inline Words philox(Words words, unsigned key_low, unsigned key_high) {
#pragma unroll
    for (int turn = 0; turn < 10; ++turn) {
        const unsigned long long p = words.a * 0xD2511F53ull, q = words.c * 0xCD9E8D57ull;
        words = {(unsigned)(q >> 32) ^ words.b ^ key_low, (unsigned)q, (unsigned)(p >> 32) ^ words.d ^ key_high, (unsigned)p};
        key_low += 0x9E3779B9u;
        key_high += 0xBB67AE85u;
    }
    return words;
}

// Of two lanes that are `distance` apart, the lower gives its `second` for the upper's `first`.
__device__ inline void swap_across(unsigned& first, unsigned& second, int distance) {
    const bool is_upper = threadIdx.x & distance;
    const unsigned taken = __shfl_xor_sync(0xffffffffu, is_upper ? first : second, distance);
    first = is_upper ? taken : first;
    second = is_upper ? second : taken;
}

// Among each four lanes, word j of lane i becomes word i of lane j. All 32 lanes must call it.
__device__ inline Words transposed(Words words) {
    swap_across(words.a, words.b, 1);
    swap_across(words.c, words.d, 1);
    swap_across(words.a, words.c, 2);
    swap_across(words.b, words.d, 2);
    return words;
}

// The fields of toolkit.plugin.Counter. The types' tables of service and of lateness come first, then the walk-ins' two,
// then the stages', and last that of the doctors' lateness.
struct Counter {
    unsigned key_low, key_high, purpose;
    int booked, type_count, spell_edges;
    index_t first_day;
    const int *type_of, *ranks;
    const double* paces;
    const index_t *no_show_below, *tables;
    const double *values, *spells;

    __device__ int type(int patient) const { return TYPED ? type_of[patient] : 0; }
    __device__ int rank(int patient) const { return TYPED ? ranks[patient] : patient; }

    // The call of Philox that has this draw's word. Here `day` counts from the seed's first.
    __device__ Words words(int stream, int type, unsigned rank, index_t day) const {
        const unsigned place = PACKED ? day : day >> 2, person = PACKED ? rank >> 2 : rank;
        return philox({place, person, (unsigned)(stream + 256 * type), purpose}, key_low, key_high);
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
        const int place = 4 * ((int)(__double_as_longlong(distance) >> 46) - 1029 * 64) + (upper & 2);
        return __dadd_rn(table[place], __dmul_rn(table[place + 1], distance));
    }
};

// Where a day's stream of walk-ins has got to. It starts at 0.
struct Arrivals {
    double clock;
    int spell;
};

// One thread's day. The draws are the same whatever is asked for, and in whatever order.
template <bool IN_STEP>
struct DrawnDay {
    const Counter& counter;
    const index_t day;
    // For each stream: the latest four words, and whose they are.
    Words kept[STREAMS] = {};
    int kept_type[STREAMS] = {}, kept_four[STREAMS] = {-1, -1, -1, -1, -1};

    __device__ DrawnDay(const Counter& counter, index_t day) : counter(counter), day(counter.first_day + day) {}

    __device__ bool may_stay_away(int patient) const { return counter.no_show_below[counter.type(patient)]; }

    __device__ bool comes(int patient) {
        const index_t below = counter.no_show_below[counter.type(patient)];
        return below == 0 || booked_bits<NO_SHOW>(patient) >= below;
    }

    // It is drawn whether or not they come.
    __device__ double service(int patient) {
        const double minutes = counter.minutes(counter.type(patient), booked_bits<SERVICE>(patient));
        return __dmul_rn(counter.paces[patient], minutes);
    }

    __device__ double lateness(int patient) {
        return counter.minutes(counter.type_count + counter.type(patient), booked_bits<LATENESS>(patient));
    }

    __device__ double walk_in_service(int walk_in) {
        return counter.minutes(2 * counter.type_count + 1, bits<WALK_IN_SERVICE>(0, walk_in));
    }

    // The walk-ins follow the booked patients.
    __device__ double stage_service(int stage, int person) const {
        const bool is_booked = person < counter.booked;
        const int stream = (is_booked ? STAGE : WALK_IN_STAGE) + stage, type = is_booked ? counter.type(person) : 0;
        const int rank = is_booked ? counter.rank(person) : person - counter.booked;
        return counter.minutes(2 * counter.type_count + 2 + stage, single(stream, type, rank));
    }

    __device__ double doctor_lateness(int doctor, int stages) const {
        return fmax(counter.minutes(2 * counter.type_count + 2 + stages, single(DOCTOR_LATENESS, 0, doctor)), 0.0);
    }

    // To be called for each walk-in in turn. It is NEVER for one who does not come.
    __device__ double arrival(int walk_in, Arrivals& so_far) {
        const double* spells = counter.spells;
        const int edges = counter.spell_edges;
        so_far.clock += counter.minutes(2 * counter.type_count, bits<WALK_IN_ARRIVAL>(0, walk_in));
        if (so_far.clock >= spells[edges - 1]) return NEVER;
        while (spells[so_far.spell + 1] <= so_far.clock) ++so_far.spell;
        const int spell = so_far.spell;
        return __dadd_rn(spells[edges + spell], __dmul_rn(so_far.clock - spells[spell], spells[2 * edges + spell]));
    }

  private:
    // One word of a call, without keeping the others.
    __device__ unsigned single(int stream, int type, int rank) const {
        return counter.words(stream, type, rank, day)[PACKED ? rank : day];
    }

    template <Stream STREAM>
    __device__ unsigned bits(int type, int rank) {
        if (!PACKED) return single(STREAM, type, rank);
        if (kept_four[STREAM] != rank >> 2 || kept_type[STREAM] != type) {
            kept[STREAM] = counter.words(STREAM, type, rank, day);
            kept_four[STREAM] = rank >> 2;
            kept_type[STREAM] = type;
        }
        return kept[STREAM][rank];
    }

    // Unpacked, a call has the words of four lanes' days. So in step, each of those lanes makes the call for one of
    // four patients, and they trade words.
    template <Stream STREAM>
    __device__ unsigned booked_bits(int patient) {
        if (PACKED || !IN_STEP || ((day - threadIdx.x) & 3))
            return bits<STREAM>(counter.type(patient), counter.rank(patient));
        if (kept_four[STREAM] != patient >> 2) {
            const int turn = (patient & ~3) + (threadIdx.x & 3), own = turn < counter.booked ? turn : patient;
            kept[STREAM] = transposed(counter.words(STREAM, counter.type(own), counter.rank(own), day));
            kept_four[STREAM] = patient >> 2;
        }
        return kept[STREAM][patient];
    }
};

// For a thread that goes its own way. It uses all four words if PACKED, while it asks for one type's ranks in turn.
typedef DrawnDay<false> Day;
// For a warp whose 32 lanes have successive days, and all ask for the same booked patients' draws together. A lane with
// no day must go round too. It also uses all four words if not PACKED, for any types, if the first day is a multiple of 4.
typedef DrawnDay<true> DayInStep;
