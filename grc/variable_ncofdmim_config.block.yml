id: variable_ncofdmim_config
label: NCOFDMIM Config
category: '[NC-OFDM-IM]'
flags: [show_id, python]

parameters:
-   id: preset
    label: Preset
    dtype: enum
    default: radio
    options: [radio, paper, custom]
    option_labels: ['Radio: B=8 L=16 K=3', 'Paper: B=8 L=16 K=3', Custom]
-   id: clusters
    label: Clusters (B)
    dtype: int
    default: 8
    hide: ${ 'none' if preset == 'custom' else 'all' }
-   id: cluster_size
    label: Cluster size (L)
    dtype: int
    default: 16
    hide: ${ 'none' if preset == 'custom' else 'all' }
-   id: active
    label: Active (K)
    dtype: int
    default: 3
    hide: ${ 'none' if preset == 'custom' else 'all' }
-   id: fft_len
    label: FFT length
    dtype: int
    default: 256
    hide: ${ 'none' if preset == 'custom' else 'all' }
-   id: cp_len
    label: Cyclic prefix
    dtype: int
    default: 32
    hide: ${ 'none' if preset == 'custom' else 'all' }
-   id: interleaved
    label: Interleaved
    dtype: bool
    default: 'True'
    hide: ${ 'none' if preset == 'custom' and carriers is None else 'all' }
-   id: dc_gap
    label: DC gap
    dtype: bool
    default: 'True'
    hide: ${ 'none' if preset == 'custom' and carriers is None else 'all' }
-   id: carriers
    label: Own carriers
    dtype: raw
    default: None
    hide: ${ 'part' if preset == 'custom' else 'all' }

# The variable is among the globals only when GRC evaluates this to check the block itself.
value: ${ ncofdmim.canvas.config_variable(id in globals(), preset, (clusters, cluster_size, active, fft_len, cp_len), interleaved, dc_gap, carriers) }

templates:
    imports: from gnuradio import ncofdmim
    var_make: |-
        % if preset != 'custom':
        self.${id} = ${id} = ncofdmim.Config.${preset}()
        % elif carriers == 'None':
        self.${id} = ${id} = ncofdmim.Config(${clusters}, ${cluster_size}, ${active}, ${fft_len}, ${cp_len}, interleaved=${interleaved}, dc_gap=${dc_gap})
        % else:
        self.${id} = ${id} = ncofdmim.Config(${clusters}, ${cluster_size}, ${active}, ${fft_len}, ${cp_len}, carriers=${carriers})
        % endif

documentation: |-
    Describes the waveform. Type this block's id into the Config field of the other NC-OFDM-IM blocks. It cannot change while running.

    Both presets have 128 subcarriers in 8 clusters of 16, with 3 subcarriers on in each cluster.

    Radio: The FFT has 256 points and the cyclic prefix 32 samples. The clusters are interleaved, and DC is left empty. The signal fills half the sample rate, which suits a radio's filters.
    Paper: The FFT has 128 points and the cyclic prefix 16 samples, as in Gopi and Kalyani's paper. The signal fills the whole sample rate, so use it only in simulations.
    Custom: You choose B clusters of L subcarriers (up to 64), of which K are on, and any FFT length up to 8192. Interleaved spreads each cluster over the band, and DC gap leaves the centre bin empty. For any other layout, list the signed FFT bins of all B*L subcarriers in Own carriers, cluster by cluster.

    Expressions can use this variable's num_carriers, num_active, bits_per_symbol, symbol_len and fft_len. If a slider changes such an expression, put the attribute in a Variable block first, because GRC's callbacks cannot read attributes.

file_format: 1
