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
    The Watterson model of an ionospheric path (ITU-R F.1487): two Rayleigh paths of equal mean power, each with a Gaussian Doppler spectrum. Its mean gain is 1, and it adds no noise. It takes complex samples, so put it before they become audio. Profile, Sample rate and Seed cannot change while running.

    Profile: the delay between the paths, and the Doppler spread of each.
        hf-good: 0.5 ms and 0.1 Hz
        hf-moderate: 1 ms and 0.5 Hz
        hf-poor: 2 ms and 1 Hz
        hf-nvis: 7 ms and 1 Hz
        hf-polar: 3 ms and 10 Hz
    Sample rate: of the input, in Hz. That of the band hf is 4000.
    Seed: picks the fading. Every run with one seed has the same.

    The fading moves on with the samples, so it stands still between bursts unless zeros fill the gaps. A delay that is no whole number of samples makes both paths up to 15 samples later, while tags stay put.

file_format: 1
