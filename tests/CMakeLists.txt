file(GLOB suites CONFIGURE_DEPENDS test_*.py)
foreach(suite IN LISTS suites)
    get_filename_component(name "${suite}" NAME_WE)
    add_test(NAME ${name} COMMAND "${PYTHON_EXECUTABLE}" -m pytest "${suite}")
    set_tests_properties(
        ${name} PROPERTIES TIMEOUT 600 ENVIRONMENT "PYTHONPATH=${BUILD_PYTHON_DIR}:$ENV{PYTHONPATH}")
endforeach()
