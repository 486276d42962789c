// What flow.cu tells a rule, and what the rule tells it in turn. A station is a stage, or the doctors, who are the last.
// People are numbered as in toolkit.plugin.Days: the booked patients, and then the walk-ins.

// What all of a launch's sites have in common, and where a thread keeps its day.
struct Clinic {
    int patients, people, stations;
    // For each station.
    const int* staff;
    int most_staff;
    // The levels of a tree of people, and of a tree of staff.
    int depth, staff_depth;
    Queues queues;
    // Where each part of the slots starts. The last has the doctors' finishes, and the others are the rule's.
    const int* starts;
    int parts;

    __device__ Column part(int number) const { return queues.from(starts[number]); }
    __device__ Column finishes() const { return part(parts - 1); }
};

// One schedule's slopes in each appointment, in the end, and in the times that cannot move. They are sums of prices in
// whole ticks, so the order of the atomics is immaterial.
struct Slopes {
    // Those of each patient's waiting, of idle time and of overtime. It is null if no slopes are wanted.
    const index_t* prices;
    // (patients + 2, copies). Neighbouring threads add to different copies, and so need not take turns.
    unsigned long long* sums;
    int copies;

    __device__ bool are_wanted() const { return !TALLYING && prices; }
    __device__ void add(int time, index_t ticks) const {
        atomicAdd(sums + (index_t)time * copies + threadIdx.x % copies, (unsigned long long)ticks);
    }
};

// The sums of a day that is under way.
struct Progress {
    DaySums sums;
    // open_work is the doctors' work outside the breaks.
    double priced_waiting, open_work;
    // The first break that was not over when the latest consultation began.
    int pause;
};

// One thread's day of one schedule.
struct Visits {
    const Site& site;
    const Clinic& clinic;
    const Tallies& tallies;
    const double* appointments;
    double end;
    index_t day;
    SourceDay drawn;
    Progress& now;
    // The day's columns in the kernel's arrays of these names. `first` is null in one that is not wanted.
    Column waits, times;

    __device__ void open() {
        now = {};
        for (int doctor = 0; doctor < site.doctors; ++doctor) clinic.finishes()[doctor] = 0;
    }

    // To be called once for each booked patient.
    __device__ bool comes(int patient) {
        if (drawn.comes(patient)) return true;
        if (TALLYING) atomicAdd(tallies.by_patient + clinic.patients + patient, 1ull);
        note_absent(patient);
        return false;
    }

    __device__ void note_absent(int person) const {
        if (waits.first) waits[person] = -1;
    }

    // When a doctor is first free.
    __device__ double first_free(int doctor) const {
        return site.has_late_doctors ? drawn.doctor_lateness(doctor, clinic.stations - 1) : 0.0;
    }

    // The first moment from this one on at which a consultation may begin.
    __device__ double after_breaks(double time) const {
        for (int pause = now.pause; pause < site.pauses && site.breaks[2 * pause] <= time && time < NEVER; ++pause)
            time = fmax(time, site.breaks[2 * pause + 1]);
        return time;
    }

    __device__ void note_wait(int station, double wait) const {
        if (!TALLYING && times.first) times[2 * clinic.patients + site.doctors + station] += wait;
    }

    // A consultation begins, after `wait` at all the stations together. It returns when the doctor is free again.
    __device__ double consult(int person, int doctor, double start, double wait) {
        const bool walked_in = person >= clinic.patients;
        double length = walked_in ? drawn.walk_in_service(person - clinic.patients) : drawn.service(person);
        // No multiplication is fused with an addition, since a last bit may decide who goes next.
        if (site.doctor_paces) length = __dadd_rn(__dmul_rn(length - site.turnover, site.doctor_paces[doctor]), site.turnover);
        const double finish = start + length;
        clinic.finishes()[doctor] = finish;

        now.open_work += length;
        while (now.pause < site.pauses && site.breaks[2 * now.pause + 1] <= start) ++now.pause;
        if (now.pause < site.pauses && finish > site.breaks[2 * now.pause]) now.open_work -= in_breaks(start, finish);

        DaySums& sums = now.sums;
        sums.waiting += wait;
        sums.seen += 1;
        if (walked_in) sums.walk_in_waiting += wait;
        if (waits.first) waits[person] = wait;
        if (TALLYING) {
            sums.add_wait(tallies, wait, (length + site.much_work) - site.much_work, walked_in);
            tallies.count_wait(walked_in ? clinic.patients : person, day, wait);
            if (!walked_in) tallies.add_minutes(person, wait);
            return finish;
        }
        sums.work += length;
        if (!walked_in && site.wait_prices) now.priced_waiting += site.wait_prices[person] * wait;
        if (!walked_in && times.first) {
            times[person] = start;
            times[clinic.patients + person] = finish - site.turnover;
        }
        return finish;
    }

    // Works out the idle time, the overtime and the last finish.
    __device__ void close() {
        DaySums& sums = now.sums;
        sums.idle = -now.open_work;
        for (int doctor = 0; doctor < site.doctors; ++doctor) {
            const double finish = clinic.finishes()[doctor], from = first_free(doctor);
            const double until = fmax(fmax(finish, from), site.to_last_patient ? 0.0 : end);
            sums.idle += until - from - in_breaks(from, until);
            sums.overtime += fmax(finish - end, 0.0);
            sums.finish = fmax(sums.finish, finish);
            if (!TALLYING && times.first) times[2 * clinic.patients + doctor] = finish;
        }
        sums.idle = fmax(sums.idle, 0.0);
    }

  private:
    __device__ double in_breaks(double from, double until) const {
        return paused(site.breaks, site.pauses, until) - paused(site.breaks, site.pauses, from);
    }
};
