# Hundreds of short processes: each would otherwise compile the package and start BLAS's threads.
set(environment "PYTHONPATH=${BUILD_PYTHON_DIR}:$ENV{PYTHONPATH}" PYTHONDONTWRITEBYTECODE=
                OPENBLAS_NUM_THREADS=1)
set(nothing_selected 5) # pytest's exit status

function(add_suite name file markers timeout)
    add_test(NAME ${name} COMMAND "${PYTHON_EXECUTABLE}" -m pytest -m "${markers}" "${file}")
    set_tests_properties(${name} PROPERTIES TIMEOUT ${timeout} ENVIRONMENT "${environment}")
endfunction()

# Each test_NAME.py is the test test_NAME. What it marks as long is the test test_NAME_long.
file(GLOB_RECURSE suites CONFIGURE_DEPENDS test_*.py)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${suites}) # A marker may be added.
foreach(suite IN LISTS suites)
    get_filename_component(name "${suite}" NAME_WE)
    add_suite(${name} "${suite}" "not long" 900)
    file(STRINGS "${suite}" marked REGEX "pytest\\.mark\\.long")
    if(marked)
        add_suite(${name}_long "${suite}" long 3600)
        set_tests_properties(${name}_long PROPERTIES LABELS long)
        # The whole file may be long.
        set_tests_properties(${name} PROPERTIES SKIP_RETURN_CODE ${nothing_selected})
    endif()
endforeach()
# The longest start first.
set_tests_properties(test_examples PROPERTIES COST 1000)
set_tests_properties(test_studies test_usrp test_tunnel test_modes PROPERTIES COST 500)
set_tests_properties(test_rx test_docs test_transfer test_impairments PROPERTIES COST 100)

# Without SoapySDR's headers or ALSA's, the tests that need these devices skip.
find_package(SoapySDR CONFIG QUIET)
if(SoapySDR_FOUND)
    add_library(virtual_radio MODULE support/virtual_radio/device.cc)
    target_compile_features(virtual_radio PRIVATE cxx_std_17)
    target_link_libraries(virtual_radio PRIVATE SoapySDR)
    set_target_properties(virtual_radio PROPERTIES LIBRARY_OUTPUT_DIRECTORY
                                                  "${PROJECT_BINARY_DIR}/virtual_radio")
endif()

find_package(ALSA QUIET)
if(ALSA_FOUND)
    add_library(virtual_card MODULE support/virtual_card.cc)
    target_compile_definitions(virtual_card PRIVATE PIC) # ALSA's word for a plug-in that is loaded
    target_link_libraries(virtual_card PRIVATE ALSA::ALSA)
    set_target_properties(virtual_card PROPERTIES LIBRARY_OUTPUT_DIRECTORY
                                                 "${PROJECT_BINARY_DIR}/virtual_card")
endif()
