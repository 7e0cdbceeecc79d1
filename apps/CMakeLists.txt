set(SITE_FROM_PREFIX "${GR_PYTHON_DIR}")
configure_file(ncofdmim.in ncofdmim @ONLY)
install(PROGRAMS "${CMAKE_CURRENT_BINARY_DIR}/ncofdmim" DESTINATION bin)

set(SITE_FROM_PREFIX "${BUILD_PYTHON_DIR}")
configure_file(ncofdmim.in "${PROJECT_BINARY_DIR}/bin/ncofdmim" @ONLY)
