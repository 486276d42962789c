"""The GPU backend. The modules here move data and launch kernels, whose CUDA source is in `kernels`.

Each day goes to one kernel:

recursion.cu               in booked order, a block at a time; it has a gradient
dispatch.cu                several doctors, late patients, walk-ins or breaks, a patient at a time
flow.cu with series.cuh    a day that `needs_flow`, where nobody can overtake; it has a gradient
flow.cu with stations.cuh  such a day where somebody can, one start of service at a time

The rows of a study share their launches, and a row's answer is bit for bit what it is alone. Under the linear
cost only sums leave the device. Other costs are priced on the host, from each day's totals or its waits.
The folder `scoring` has the final score.
"""
