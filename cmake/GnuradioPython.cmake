# Sets NCOFDMIM_PYTHON to an interpreter that has GNU Radio: the first on PATH often has not.
if(PYTHON_EXECUTABLE)
    set(NCOFDMIM_PYTHON "${PYTHON_EXECUTABLE}")
else()
    execute_process(
        COMMAND "${PROJECT_SOURCE_DIR}/scripts/find-python"
        OUTPUT_VARIABLE NCOFDMIM_PYTHON
        OUTPUT_STRIP_TRAILING_WHITESPACE)
    if(NOT NCOFDMIM_PYTHON)
        message(FATAL_ERROR "No Python here can import GNU Radio. Run scripts/setup, "
                            "or name one with -DPYTHON_EXECUTABLE=...")
    endif()
    set(PYTHON_EXECUTABLE "${NCOFDMIM_PYTHON}" CACHE FILEPATH "The Python that has GNU Radio")
endif()

foreach(module scipy click rich matplotlib threadpoolctl zfec)
    execute_process(COMMAND "${NCOFDMIM_PYTHON}" -c "import ${module}" RESULT_VARIABLE missing
                    ERROR_QUIET)
    if(missing)
        message(WARNING "${NCOFDMIM_PYTHON} lacks ${module}: sudo apt install python3-${module}")
    endif()
endforeach()
