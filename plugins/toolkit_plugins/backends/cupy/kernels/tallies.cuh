// The tallies of a final score. Whatever threads share is a whole number, so the order of their atomics is immaterial.

// The bin of a wait that has these bits as a float, as toolkit.plugin.TallyPlan defines it.
__device__ inline int bin_of(unsigned bits, int shift, int origin, int bins) {
    const int place = (int)(bits >> shift) - origin;
    return bits == 0 ? 0 : place < 1 ? 1 : place < bins ? place : bins - 1;
}

// The fields of toolkit.plugin.TallyPlan, and where the sums over the days go.
struct Tallies {
    double threshold, long_wait;
    index_t histogram_days;
    int shift, origin, bins;
    // For one schedule, (2, patients): the waits in `ticks` to a minute, and how many stayed away.
    double ticks;
    unsigned long long* by_patient;
    // Only these rows of the histograms are on the device.
    int first_row, rows;
    unsigned* histograms;

    __device__ void add_minutes(int patient, double waited) const {
        if (waited > 0) atomicAdd(by_patient + patient, (unsigned long long)(waited * ticks + 0.5));
    }

    __device__ void count_wait(int row, index_t day, double wait) const {
        row -= first_row;
        if (day >= histogram_days || row < 0 || row >= rows) return;
        const unsigned bits = __float_as_uint((float)wait);
        unsigned* cell = histograms + 3 * ((index_t)row * bins + bin_of(bits, shift, origin, bins));
        atomicAdd(cell, 1u);
        if (cell[1] < ~bits) atomicMax(cell + 1, ~bits);
        if (cell[2] < bits) atomicMax(cell + 2, bits);
    }
};

// ticks is (schedules,), and by_patient is (schedules, 2, patients).
#define TALLY_PARAMETERS                                                                              \
    double threshold, double long_wait, index_t histogram_days, int shift, int origin, int bins,      \
    int first_histogram, int histogram_count, unsigned* histograms, const double* __restrict__ ticks, \
    unsigned long long* by_patient
#define TALLIES_OF(schedule, patients)                                                                             \
    {threshold, long_wait, histogram_days, shift, origin, bins, ticks[schedule], by_patient + 2 * schedule * patients, \
     first_histogram, histogram_count, histograms}

#define DAY_SUMS 12

// One day's sums, in the order that toolkit.plugin.DayTallies takes them.
struct DaySums {
    double waiting, idle, overtime, walk_in_waiting, seen, finish;
    double squares, walk_in_squares;
    int over_threshold, long_waits, long_walk_in_waits;
    double work;

    __device__ void add_wait(const Tallies& tallies, double wait, double minutes, bool walked_in) {
        const bool is_long = wait > tallies.long_wait;
        squares += wait * wait;
        work += minutes;
        over_threshold += wait > tallies.threshold;
        if (walked_in) walk_in_squares += wait * wait;
        long_walk_in_waits += is_long && walked_in;
        long_waits += is_long && !walked_in;
    }

    __device__ static DaySums read(const double* out, index_t days, index_t day) {
        const auto row = [&](int number) { return out[number * days + day]; };
        return {row(0), row(1), row(2), row(3), row(4), row(5), row(6), row(7), (int)row(8), (int)row(9), (int)row(10), row(11)};
    }

    __device__ void write(double* out, index_t days, index_t day) const {
        const double rows[DAY_SUMS] = {waiting, idle, overtime, walk_in_waiting, seen, finish, squares, walk_in_squares,
                                       (double)over_threshold, (double)long_waits, (double)long_walk_in_waits, work};
#pragma unroll
        for (int row = 0; row < DAY_SUMS; ++row) out[row * days + day] = rows[row];
    }
};
