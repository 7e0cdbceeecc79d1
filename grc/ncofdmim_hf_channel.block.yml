id: ncofdmim_hf_channel
label: HF Channel
category: '[NC-OFDM-IM]'
flags: [python]

parameters:
-   id: profile
    label: Profile
    dtype: raw
    default: "'hf-poor'"
    options: ["'hf-good'", "'hf-moderate'", "'hf-poor'", "'hf-nvis'", "'hf-polar'"]
    option_labels: [hf-good, hf-moderate, hf-poor, hf-nvis, hf-polar]
-   id: sample_rate
    label: Sample rate
    dtype: real
    default: 4000
-   id: seed
    label: Seed
    dtype: int
    default: 0

inputs:
-   domain: stream
    dtype: complex

outputs:
-   domain: stream
    dtype: complex

# GRC shows the text of an assertion that fails, so each begins with a sentence.
asserts:
- ${ 'Profile must be one of the list.' and (profile in ('hf-good', 'hf-moderate', 'hf-poor', 'hf-nvis', 'hf-polar')) }
- ${ 'Sample rate must be from 100 Hz to 100 MHz.' and (100 <= sample_rate <= 1e8) }
- ${ 'Seed must not be negative.' and (seed >= 0) }

templates:
    imports: from gnuradio import ncofdmim
    make: |-
        ncofdmim.hf_channel(profile=${profile}, sample_rate=${sample_rate}, seed=${seed})

documentation: |-
    Simulates HF fading with the Watterson model (ITU-R F.1487). The signal takes two Rayleigh paths of equal mean power, each with a Gaussian Doppler spectrum. The mean gain is 1, and no noise is added. The block takes complex samples, so put it before To Audio.

    Profile: It sets the delay between the paths, and the Doppler spread of each.
        hf-good: 0.5 ms and 0.1 Hz
        hf-moderate: 1 ms and 0.5 Hz
        hf-poor: 2 ms and 1 Hz
        hf-nvis: 7 ms and 1 Hz
        hf-polar: 3 ms and 10 Hz
    Sample rate: The input's sample rate in Hz. The band hf runs at 4000.
    Seed: Runs with the same seed have the same fading.

    The fading advances with the samples, so it stands still between bursts unless zeros fill the gaps. If the delay is not a whole number of samples, the output is up to 15 samples late, and tags are not moved to match.

    Profile, Sample rate and Seed cannot change while running.

file_format: 1
