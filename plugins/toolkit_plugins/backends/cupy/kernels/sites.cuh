// What a kernel that takes one patient at a time is told. Its candidates may belong to different rows of a study. Each
// row has a Site and a Source in a table, which sites.py packs.
//
// The host defines COUNTER: the days are drawn in the kernel, and not read from arrays.

// The settings of a day that may differ between rows.
struct Site {
    // (pauses, 2)
    const double* breaks;
    // For each doctor, and for each booked patient. Either is null if the day has none.
    const double *doctor_paces, *wait_prices;
    // A power of two above a day's work. Adding it and taking it away rounds a visit so that their sum is exact, and
    // so does not depend on the order in which a schedule has them seen.
    double much_work;
    double turnover;
    // rooms is 0 if one is always free.
    int pauses, doctors, most_walk_ins, rooms, see_early, walk_ins_first, to_last_patient;
    int has_late_patients, has_late_doctors;
};

// The arrays of toolkit.plugin.Days. came is null if nobody stays away.
struct Stored {
    double *minutes, *late, *arrivals, *walk_in_minutes;
    unsigned char* came;
    const double *stage_minutes, *doctors_late;
    index_t people, days;
};

// One of those days, with the methods of Day.
struct StoredDay {
    const Stored& source;
    index_t day;

    __device__ index_t cell(int person) const { return person * source.days + day; }
    __device__ bool may_stay_away(int) const { return source.came; }
    __device__ bool comes(int patient) const { return !source.came || source.came[cell(patient)]; }
    __device__ double service(int patient) const { return source.minutes[cell(patient)]; }
    __device__ double lateness(int patient) const { return source.late[cell(patient)]; }
    __device__ double walk_in_service(int walk_in) const { return source.walk_in_minutes[cell(walk_in)]; }
    __device__ double stage_service(int stage, int person) const { return source.stage_minutes[cell(stage * source.people + person)]; }
    __device__ double doctor_lateness(int doctor, int) const { return source.doctors_late[cell(doctor)]; }
    __device__ double arrival(int walk_in, Arrivals&) const { return source.arrivals[cell(walk_in)]; }
};

#if COUNTER
typedef Counter Source;
typedef Day SourceDay;
typedef DayInStep SourceDayInStep;
#else
typedef Stored Source;
typedef StoredDay SourceDay;
typedef StoredDay SourceDayInStep;
#endif

// site_of has each candidate's place in the two tables, and all_appointments is (candidates, patients). It takes `days`
// of the sources' days, from first_day on. `people` counts the patients and the most walk-ins of any site.
// waits is (candidates, people, wait_days), for the first of the days or for none. It gets -1 for those who are not there.
#define BATCH_PARAMETERS                                                                                         \
    const Source* __restrict__ sources, const Site* __restrict__ sites, const int* __restrict__ site_of,         \
    const double* __restrict__ all_appointments, const double* __restrict__ ends, index_t candidates, int patients, \
    int people, index_t first_day, index_t days, index_t wait_days, double* __restrict__ out, double* __restrict__ waits
