option(NCOFDMIM_SANITIZE "Build the kernels with AddressSanitizer and UBSan" OFF)
if(NCOFDMIM_SANITIZE)
    add_compile_options(-fsanitize=address,undefined -fno-sanitize-recover=all -g1 -O1)
    add_link_options(-fsanitize=address,undefined)
endif()

# `gr_modtool add -l cpp` puts its files here, where they cannot spoil the kernels' rules.
list(APPEND ncofdmim_sources)
list(APPEND test_ncofdmim_sources
)
if(ncofdmim_sources)
    message(FATAL_ERROR "This module's blocks are Python, and it cannot build one in C++. Undo "
                        "`gr_modtool add -l cpp`, and see docs/architecture.md.")
endif()

file(GLOB bindings CONFIGURE_DEPENDS */bindings.cc)
pybind11_add_module(_kernels NO_EXTRAS bindings.cc ${bindings})
# One translation unit, since each would spend most of its time on pybind11's headers.
set_target_properties(_kernels PROPERTIES UNITY_BUILD ON)
set_target_properties(_kernels PROPERTIES LIBRARY_OUTPUT_DIRECTORY "${BUILD_PACKAGE_DIR}")
install(TARGETS _kernels DESTINATION "${PACKAGE_DIR}")

# The same source once for each instruction set; bindings.cc chooses at run time.
function(add_kernel_level level)
    add_library(kernels_${level} OBJECT kernels.cc)
    target_compile_definitions(kernels_${level} PRIVATE LEVEL=${level})
    target_compile_options(kernels_${level}
                           PRIVATE -Wall -Wextra -fno-math-errno -fno-trapping-math -ffp-contract=fast ${ARGN})
    set_target_properties(kernels_${level} PROPERTIES POSITION_INDEPENDENT_CODE ON
                                                      CXX_VISIBILITY_PRESET hidden)
    target_link_libraries(_kernels PRIVATE kernels_${level})
endfunction()

add_kernel_level(baseline)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "^(x86_64|AMD64|amd64)$")
    target_compile_definitions(_kernels PRIVATE NCOFDMIM_X86)
    add_kernel_level(avx2 -mavx2 -mfma)
    add_kernel_level(avx512 -mfma -mavx512f -mavx512dq -mavx512vl -mavx512bw)
endif()
