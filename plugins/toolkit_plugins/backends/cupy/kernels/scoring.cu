// What a final score needs beside the kernels that simulate: days that several schedules share, the sums over the days,
// and the percentiles.
//
// The host defines TILE (days that a thread block sums at once) and DIGITS (a selection's threads).

// Draws `days` of each counter's days into its arrays, from first_day on. A task is THREADS days of one counter.
extern "C" __global__ void __launch_bounds__(THREADS, 1) draw(
    LAUNCH_PARAMETERS, const Counter* __restrict__ counters, const Site* __restrict__ sites,
    const Stored* __restrict__ targets, int count, int patients, index_t first_day, index_t days) {
    const index_t task = first_task + blockIdx.x, number = task % count, day = task / count * THREADS + threadIdx.x;
    const Stored& target = targets[number];
    DayInStep drawn(counters[number], first_day + day);
    for (int patient = 0; patient < patients; ++patient) {
        const bool came = drawn.comes(patient);
        const double minutes = drawn.service(patient), lateness = target.late ? drawn.lateness(patient) : 0.0;
        if (day >= days) continue;  // It goes round all the same, since the lanes share their words.
        target.minutes[patient * days + day] = minutes;
        if (target.came) target.came[patient * days + day] = came;
        if (target.late) target.late[patient * days + day] = lateness;
    }
    Arrivals so_far = {};
    for (int walk_in = 0; day < days && walk_in < sites[number].most_walk_ins; ++walk_in) {
        const double arrival = drawn.arrival(walk_in, so_far);
        target.arrivals[walk_in * days + day] = arrival;
        if (arrival == NEVER) break;  // No kernel reads further.
        target.walk_in_minutes[walk_in * days + day] = drawn.walk_in_service(walk_in);
    }
}

// Quantities that are worked out from a day's sums. A lower number is one of those sums.
enum { OVERTIME = 2, COST = DAY_SUMS, RAN_LATE };

// One schedule's quantity, less that of a second unless that is -1.
struct Term {
    int quantity, first, second;
};

// Adds each term's distances from its centre, and their squares, to sums, which is (terms, 2, stripes). The centre is
// its value on the very first day, so that the squares keep their digits. Tile t of all the days goes to stripe
// t % stripes, so no sum depends on how the days are cut. A task is one term's tiles of one stripe.
// by_day is (schedules, DAY_SUMS, days), for the days from first_tile on, and prices is (schedules, 5).
extern "C" __global__ void __launch_bounds__(THREADS, 1) sum_days(
    LAUNCH_PARAMETERS, const Term* __restrict__ terms, index_t term_count, const double* __restrict__ by_day, index_t days,
    index_t first_tile, int stripes, double late, const double* __restrict__ prices, double* centres, double* sums) {
    const index_t task = first_task + blockIdx.x, number = task % term_count, own_tile = task / term_count;
    const Term term = terms[number];
    const auto quantity = [&](index_t schedule, index_t day) {
        const double* of_day = by_day + schedule * DAY_SUMS * days + day;
        if (term.quantity < COST) return of_day[term.quantity * days];
        if (term.quantity == RAN_LATE) return of_day[OVERTIME * days] > late ? 1.0 : 0.0;
        double cost = 0;
        for (int total = 0; total < 5; ++total)
            cost = __dadd_rn(cost, __dmul_rn(prices[5 * schedule + total], of_day[total * days]));
        return cost;
    };
    const auto value = [&](index_t day) {
        return quantity(term.first, day) - (term.second < 0 ? 0.0 : quantity(term.second, day));
    };
    const double centre = first_tile == 0 ? value(0) : centres[number];
    if (first_tile + own_tile == 0 && threadIdx.x == 0) centres[number] = centre;
    sums += 2 * number * stripes + (first_tile + own_tile) % stripes;

    for (index_t step = first_step; step < stop_step; ++step) {
        const index_t start = (own_tile + step * stripes) * TILE;
        if (start >= days) break;
        double distances = 0, squares = 0;
        for (index_t day = start + threadIdx.x; day < start + TILE && day < days; day += THREADS) {
            const double distance = value(day) - centre;
            distances += distance;
            squares += distance * distance;
        }
        distances = block_sum(distances);
        squares = block_sum(squares);
        if (threadIdx.x == 0) {
            sums[0] += distances;
            sums[stripes] += squares;
        }
    }
}

// The values behind one percentile: the first `days` of each of some rows, which are `stride` apart. A negative
// value does not count.
struct Sample {
    const double* values;
    index_t rows, days, tenths, stride;
    // Those of TallyPlan. With no bins, the percentile is exact.
    index_t shift, origin, bins;
};

static_assert(DIGITS == 256, "A digit is a byte.");

// Percentiles.of and of_waits, by radix selection. A value's key is its bin or else its bits, which rise with it. Each
// pass counts one digit of the keys that agree with the digits found so far. A task is a sample.
extern "C" __global__ void __launch_bounds__(DIGITS, 1) select_percentiles(
    LAUNCH_PARAMETERS, const Sample* __restrict__ samples, double* __restrict__ out) {
    typedef unsigned long long Key;
    __shared__ unsigned counts[DIGITS];
    // The digits so far, how many keys have them, and the rank among those. Then the bits of their least and greatest.
    __shared__ Key found, among, rank, inverted_least, greatest;
    const Sample sample = samples[first_task + blockIdx.x];
    const auto for_each = [&](auto take) {
        for (index_t row = 0; row < sample.rows; ++row) {
            for (index_t day = threadIdx.x; day < sample.days; day += DIGITS) {
                const double value = sample.values[row * sample.stride + day];
                if (value < 0) continue;
                const Key bits = __double_as_longlong(fabs(value));
                const unsigned single = __float_as_uint((float)value);
                take(sample.bins ? bin_of(single, sample.shift, sample.origin, sample.bins) : bits, bits);
            }
        }
    };
    if (threadIdx.x == 0) found = inverted_least = greatest = 0;

    const int highest = sample.bins == 0 ? 56 : sample.bins > 65536 ? 24 : 8;
    for (int place = highest; place >= 0; place -= 8) {
        counts[threadIdx.x] = 0;
        __syncthreads();
        for_each([&](Key key, Key) {
            if ((key >> place) / DIGITS == found) atomicAdd(counts + (key >> place) % DIGITS, 1u);
        });
        __syncthreads();
        if (threadIdx.x == 0) {
            if (place == highest) {
                index_t all = 0;
                for (int digit = 0; digit < DIGITS; ++digit) all += counts[digit];
                rank = all ? (Key)ceil(sample.tenths / 10.0 * all) - 1 : 0;
            }
            int digit = 0;
            for (; digit < DIGITS - 1 && counts[digit] <= rank; ++digit) rank -= counts[digit];
            found = found * DIGITS + digit;
            among = counts[digit];
        }
        __syncthreads();
    }

    for_each([&](Key key, Key bits) {
        if (key != found) return;
        if (inverted_least < ~bits) atomicMax(&inverted_least, ~bits);
        if (greatest < bits) atomicMax(&greatest, bits);
    });
    __syncthreads();
    if (threadIdx.x > 0) return;
    double shortest = __longlong_as_double(~inverted_least), longest = __longlong_as_double(greatest);
    if (sample.bins) {
        shortest = (float)shortest;
        longest = (float)longest;
    }
    out[first_task + blockIdx.x] = among ? shortest + rank / fmax(among - 1.0, 1.0) * (longest - shortest) : 0.0;
}
