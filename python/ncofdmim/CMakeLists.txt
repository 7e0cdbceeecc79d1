file(GLOB modules CONFIGURE_DEPENDS RELATIVE "${CMAKE_CURRENT_SOURCE_DIR}" *.py py.typed)
file(GLOB packages CONFIGURE_DEPENDS RELATIVE "${CMAKE_CURRENT_SOURCE_DIR}" */__init__.py)
list(TRANSFORM packages REPLACE "/__init__.py" "")

install(DIRECTORY ${packages} DESTINATION "${PACKAGE_DIR}" FILES_MATCHING PATTERN "*.py"
        PATTERN "__pycache__" EXCLUDE)
install(FILES py.typed DESTINATION "${PACKAGE_DIR}")
list(REMOVE_ITEM modules py.typed)
if(SKBUILD)
    install(FILES ${modules} DESTINATION "${PACKAGE_DIR}")
    return()
endif()
GR_PYTHON_INSTALL(FILES ${modules} DESTINATION "${PACKAGE_DIR}")

# The build tree links to the sources and is laid out like an installation, so it runs in place.
file(MAKE_DIRECTORY "${BUILD_PACKAGE_DIR}")
foreach(entry IN LISTS modules packages)
    file(CREATE_LINK "${CMAKE_CURRENT_SOURCE_DIR}/${entry}" "${BUILD_PACKAGE_DIR}/${entry}" SYMBOLIC)
endforeach()
# Never installed. It puts the build tree ahead of a copy in GNU Radio's own folder.
file(WRITE "${BUILD_PYTHON_DIR}/gnuradio/__init__.py"
     "from pkgutil import extend_path\n\n__path__ = extend_path(__path__, __name__)\n")

# `gr_modtool add --add-python-qa` appends its tests here.
include(GrTest)
set(GR_TEST_PYTHON_DIRS "${BUILD_PYTHON_DIR}")
