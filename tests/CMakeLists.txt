# Hundreds of short processes: each would otherwise compile the package and start BLAS's threads.
set(environment "PYTHONPATH=${BUILD_PYTHON_DIR}:$ENV{PYTHONPATH}" PYTHONDONTWRITEBYTECODE=
                OPENBLAS_NUM_THREADS=1)
file(GLOB suites CONFIGURE_DEPENDS test_*.py)
foreach(suite IN LISTS suites)
    get_filename_component(name "${suite}" NAME_WE)
    add_test(NAME ${name} COMMAND "${PYTHON_EXECUTABLE}" -m pytest "${suite}")
    set_tests_properties(${name} PROPERTIES TIMEOUT 900 ENVIRONMENT "${environment}")
endforeach()
# The longest start first.
set_tests_properties(test_examples PROPERTIES COST 1000)
set_tests_properties(test_studies test_usrp test_tunnel test_modes PROPERTIES COST 500)
set_tests_properties(test_rx test_docs test_transfer test_interference PROPERTIES COST 100)

# Without SoapySDR's headers, the tests that need this device skip.
find_package(SoapySDR CONFIG QUIET)
if(SoapySDR_FOUND)
    add_library(virtual_usrp MODULE virtual_usrp.cc)
    target_link_libraries(virtual_usrp PRIVATE SoapySDR)
    set_target_properties(virtual_usrp PROPERTIES LIBRARY_OUTPUT_DIRECTORY
                                                  "${PROJECT_BINARY_DIR}/virtual_usrp")
endif()
